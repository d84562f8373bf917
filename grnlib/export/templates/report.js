// Without scripts the page is whole, with every gene's section in view.
for (const tools of document.querySelectorAll(".tools")) tools.hidden = false;

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    // Blanks go last either way.
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    const numeric = "number" in a.dataset;
    return direction * (numeric ? a.dataset.number - b.dataset.number : collator.compare(a.textContent, b.textContent));
  });
  body.append(...rows);
}

for (const heading of document.querySelectorAll(".grn-table th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

// A row stays if it has every word that was typed. A word that is a whole name stands for that name alone, and two such
// names are a regulator and then its target.
function filter(table) {
  const [anywhere, ...named] = table.querySelectorAll("input");
  const rows = [...table.querySelectorAll("tbody tr")];
  const cells = rows.map((row) => [...row.cells].map((cell) => cell.textContent.toLowerCase()));
  const columns = named.map((input) => input.dataset.column);
  const names = new Set(cells.flatMap((own) => columns.map((column) => own[column])));
  const matches = (cell, word) => (names.has(word) ? cell === word : cell.includes(word));
  const words = anywhere.value.toLowerCase().split(/,?\s+/).filter((word) => word && word !== "->");
  const pair = words.filter((word) => names.has(word));
  const wanted = named.map((input, at) => input.value.trim().toLowerCase() || (pair.length === 2 ? pair[at] : ""));
  rows.forEach((row, at) => {
    const hasWords = words.every((word) => cells[at].some((cell) => matches(cell, word)));
    row.hidden = !hasWords || !wanted.every((word, box) => matches(cells[at][columns[box]], word));
  });
  const isFiltered = words.length || wanted.some(Boolean);
  table.querySelector("output").value = isFiltered ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
}

for (const table of document.querySelectorAll(".grn-table:has(input)")) {
  table.addEventListener("input", () => filter(table));
  // After Back, the browser fills the boxes again without any input event.
  addEventListener("pageshow", () => setTimeout(filter, 0, table));
}

const menu = document.getElementById("gene");

function showGene() {
  const linked = [...menu.options].some((option) => "#" + option.value === location.hash);
  if (linked) menu.value = location.hash.slice(1);
  for (const section of document.querySelectorAll(".gene")) section.hidden = section.id !== menu.value;
  if (linked) document.getElementById("genes").scrollIntoView();
}

function goTo(id) {
  location.hash = id;
  showGene();
}

// Following the link would take the focus from the menu.
menu.addEventListener("change", () => {
  history.replaceState(null, "", "#" + menu.value);
  showGene();
});
addEventListener("hashchange", showGene);
for (const shape of document.querySelectorAll("[data-gene]")) {
  const option = [...menu.options].find((option) => option.textContent === shape.dataset.gene);
  if (option) shape.addEventListener("click", () => goTo(option.value));
}
showGene();
