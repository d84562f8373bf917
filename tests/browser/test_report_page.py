from dataclasses import replace

import pytest
from playwright.sync_api import expect

import grnlib

pytestmark = pytest.mark.extended
NAMES = ("</script>", "<img src=x>", 'a"b', "R&amp;D", "G5", "G6", "G7", "G10")


@pytest.fixture(scope="module")
def written(small, tmp_path_factory):
    folder, new = tmp_path_factory.mktemp("report"), dict(zip(small[1].genes, NAMES))
    perturbed = tuple(tuple(map(new.get, held)) for held in small[1].perturbed)
    replace(small[1], genes=NAMES, perturbed=perturbed).save(folder / "my <table>.csv")
    table = grnlib.read_table(folder / "my <table>.csv")
    fit = grnlib.fit(table)
    grnlib.write_results(fit, table, folder)
    return fit, folder / "report.html"


@pytest.fixture
def report(offline_page, written):
    offline_page.goto(written[1].as_uri())
    return offline_page


def test_the_first_screen_has_the_four_answers(report, written, keep_picture):
    answers, edges = report.locator(".answers section"), written[0].edges()
    expect(answers).to_contain_text(["my <table>.csv", "Edges: yes.", f"{(edges.support >= 0.95).sum()} edges", "next"])
    for answer in answers.all():
        expect(answer).to_be_in_viewport(ratio=1)
    keep_picture(report, "report")
    report.set_viewport_size({"width": 390, "height": 800})
    assert report.evaluate("document.documentElement.scrollWidth") <= 390


def test_every_column_is_explained_under_its_table(report):
    tables = report.locator(".grn-table").evaluate_all(
        "all => all.map(t => ['th', 'dt', 'dd'].map(x => [...t.querySelectorAll(x)].map(c => c.textContent)))"
    )
    assert len(tables) == report.locator("table:not(.reading)").count() > 10
    assert all(heads == named and all(len(text.split()) > 1 for text in meanings) for heads, named, meanings in tables)


def test_tables_sort_and_filter(report, written):
    table = report.locator(".grn-table", has=report.get_by_label("Filter the edges"))
    for order in (False, True):
        table.get_by_role("button", name="score").click()
        scores = [float(text) for text in table.locator("td:nth-child(6)").all_text_contents()]
        assert scores == sorted(scores, reverse=order) and min(scores) < 0 < max(scores)
    table.get_by_label("Filter the edges").fill("R&AMP;D yes")
    expected = written[0].edges().query("selected and (regulator == 'R&amp;D' or target == 'R&amp;D')")
    expect(table.locator("tbody tr:visible")).to_have_count(len(expected))
    assert len(expected) and table.locator("output").text_content().startswith(f"{len(expected)} of")


def test_a_gene_is_chosen_by_menu_diagram_or_link(report, written):
    shown, network = report.locator(".gene:visible"), written[0].network
    report.locator("#gene").select_option(label=NAMES[1])
    expect(shown.locator("h3")).to_have_text(NAMES[1])
    neighbours = " ".join(shown.locator("svg text").all_text_contents())
    targets = [gene for gene in NAMES if NAMES[1] in network[gene].regulators]
    assert all(name in neighbours for name in (*network[NAMES[1]].regulators, *targets))
    expect(shown.locator("math")).to_contain_text(NAMES[1])
    shown.locator("summary").first.click()
    expect(shown.get_by_text("The rows that demand it most").first).to_be_visible()
    report.locator("rect[data-gene]").nth(2).click()
    expect(shown.locator("h3")).to_have_text(NAMES[2])
    link = report.locator(".answers .edges a").first
    link.click()
    expect(shown.locator("h3")).to_have_text(link.text_content())
    expect(shown.locator("h3")).to_be_in_viewport()
