"""The series as static HTML."""

import re
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

from grnlib.batch.reproduce import series
from grnlib.files import PathLike, write_text

LINK = re.compile(r"\]\((\d\d_\w+)\.ipynb")
STYLE = """<style>
main { max-width: 66rem; margin: auto; }
details.solution { margin: .3rem 0 .3rem 4.5rem; }
summary { cursor: pointer; color: #0072B2; }
</style></head>"""


def build_site(out: PathLike) -> None:
    """One page per notebook, with the overview as index.html and solutions folded."""
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True, require_js_url="")
    for number, (name, notebook) in enumerate(series().items()):
        cells = []
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = LINK.sub(r"](\1.html", cell.source)
            if "solution" in cell.metadata.get("tags", []):
                cell.metadata.pop("jupyter", None)
                cells += [
                    _html('<details class="solution"><summary>Code</summary>'),
                    cell,
                    _html("</details>"),
                ]
            else:
                cells.append(cell)
        notebook.cells = cells
        title = cells[0].source.partition("\n")[0].lstrip("# ")
        page = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})[0].replace("</head>", STYLE, 1)
        for stem in [name, "index"] if number == 0 else [name]:
            write_text(Path(out) / f"{stem}.html", page)


def _html(markup: str) -> nbformat.NotebookNode:
    return nbformat.v4.new_raw_cell(markup, metadata={"raw_mimetype": "text/html"})
