import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import grnlib
from grnlib.files import bundled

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
    neighbours = " ".join(shown.locator(".neighbourhood li").all_text_contents())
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


def test_the_filter_tells_a_regulator_from_a_target_and_outlasts_a_visit_elsewhere(report, written):
    table = report.locator(".grn-table", has=report.get_by_label("Filter the edges"))
    rows = table.locator("tbody tr:visible")
    expect(rows).to_have_count(len(written[0].edges()))
    table.get_by_label("Only this target").fill("g5")
    expect(rows.locator("td:nth-child(2)")).to_have_text(["G5"] * 7)
    table.get_by_label("Only this target").fill("")
    table.get_by_label("Filter the edges").fill("G6 G5")
    expect(rows).to_have_text([re.compile("^G6G5")])
    report.goto(written[1].with_name("network.svg").as_uri())
    report.go_back()
    expect(table.get_by_label("Filter the edges")).to_have_value("G6 G5")
    expect(rows).to_have_count(1, timeout=5000)


def test_the_menu_of_genes_keeps_the_focus(report):
    report.locator("#gene").focus()
    for _ in range(2):
        report.keyboard.press("ArrowDown")
        report.wait_for_timeout(100)
    expect(report.locator(".gene:visible h3")).to_have_text(NAMES[2], timeout=5000)


def test_the_page_follows_a_dark_system(report):
    def brightness(part):
        return int(re.search(r"\d+", report.evaluate(f"getComputedStyle(document.body).{part}"))[0])

    assert brightness("backgroundColor") > 200 > 60 > brightness("color")
    report.emulate_media(color_scheme="dark")
    assert brightness("color") > 200 > 60 > brightness("backgroundColor")


def test_long_names_are_whole_and_in_view_on_a_phone(offline_page, tmp_path):
    text = re.sub(
        r"G(\d)", r"transcription_factor_family_\1_member_long_isoform", bundled("data", "template.csv").read_text()
    )
    (tmp_path / "long.csv").write_text(text)
    table = grnlib.read_table(tmp_path / "long.csv")
    grnlib.write_results(grnlib.fit(table, folds=0), table, tmp_path)
    offline_page.set_viewport_size({"width": 390, "height": 800})
    offline_page.goto(f"{(tmp_path / 'report.html').as_uri()}#gene-2")
    expect(offline_page.locator(".gene:visible .neighbourhood > b")).to_be_in_viewport(ratio=1)
    drawn = "".join(offline_page.locator(".grn-network text").all_text_contents())
    assert all(gene in drawn for gene in table.genes) and "…" not in offline_page.locator(".gene:visible").inner_text()
    assert offline_page.evaluate("document.documentElement.scrollWidth") <= 390


# For each equation: the numerator and the denominator of its production, its equals sign, and its last factor.
EQUATION_PARTS = """[...document.querySelectorAll("math")].map(math => {
    math.closest(".gene").hidden = false;
    const parts = [...math.querySelectorAll("mfrac")[1].children, math.children[1], math.lastChild];
    return parts.map(part => part.getBoundingClientRect().toJSON());
})"""


def assert_fractions(equations):
    assert len(equations) == len(NAMES)
    for above, below, equals, loss in equations:
        assert above["bottom"] - 4 <= (equals["top"] + equals["bottom"]) / 2 <= below["top"] + 4
        assert equals["right"] <= below["left"] < below["right"] <= loss["left"]
        assert above["left"] + above["right"] == pytest.approx(below["left"] + below["right"], abs=4)


def test_chromium_sets_the_equations_as_fractions(report):
    assert_fractions(report.evaluate(EQUATION_PARTS))


def test_firefox_sets_the_equations_as_fractions(in_firefox, written):
    assert_fractions(in_firefox(written[1], EQUATION_PARTS))
