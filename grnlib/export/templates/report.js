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

// A row stays if it has every word that was typed.
for (const input of document.querySelectorAll(".grn-table input")) {
  const rows = [...input.closest(".grn-table").querySelectorAll("tbody tr")];
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
      row.hidden = !words.every((word) => text.includes(word));
    }
    input.nextElementSibling.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
  });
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

menu.addEventListener("change", () => goTo(menu.value));
addEventListener("hashchange", showGene);
for (const shape of document.querySelectorAll("[data-gene]")) {
  const option = [...menu.options].find((option) => option.textContent === shape.dataset.gene);
  if (option) shape.addEventListener("click", () => goTo(option.value));
}
showGene();
