// Sphinx's search matches stems, so "--perturbable" finds every "perturbation", and it cannot give excerpts under
// file://. This one looks for the words as they were typed, in the text of each section.
const AROUND = 90;
const plain = (text) => text.toLowerCase().split(/\s+/).filter(Boolean).join(" ");

function mark(element, phrase) {
  for (const word of phrase.split(" ")) _highlightText(element, word, "highlighted");
}

function listHits(phrase) {
  const count = (text) => text.toLowerCase().split(phrase).length - 1;
  const hits = SECTIONS.filter(({ text }) => phrase.split(" ").every((word) => text.toLowerCase().includes(word)));
  const merit = ({ heading, text }) => 100 * count(heading) + count(text);
  const results = document.getElementById("search-results");
  results.innerHTML = `<p>Sections with all of these words: ${hits.length}.</p><ul class="search"></ul>`;
  for (const { page, anchor, title, text } of hits.sort((first, second) => merit(second) - merit(first))) {
    const at = text.toLowerCase().indexOf(count(text) ? phrase : phrase.split(" ")[0]);
    const [item, link, excerpt] = ["li", "a", "p"].map((tag) => document.createElement(tag));
    Object.assign(link, { href: `${page}.html?find=${encodeURIComponent(phrase)}#${anchor}`, textContent: title });
    excerpt.className = "context";
    excerpt.textContent = `…${text.slice(Math.max(at - AROUND, 0), at + phrase.length + AROUND)}…`;
    mark(excerpt, phrase);
    item.append(link, excerpt);
    results.lastChild.append(item);
  }
}

Search.performSearch = (query) => {
  const script = Object.assign(document.createElement("script"), { src: "sections.js" });
  script.onload = () => listHits(plain(query));
  document.head.append(script);
};

// A page that a hit opens shows the words, even inside a fold. Formulas are set first, since they move the text.
addEventListener("load", async () => {
  const phrase = plain(new URLSearchParams(location.search).get("find") ?? "");
  if (!phrase) return;
  await window.MathJax?.startup?.promise;
  const section = document.getElementById(location.hash.slice(1)) ?? document.querySelector("article");
  mark(section, phrase);
  const marks = [...section.querySelectorAll(".highlighted")].filter((own) => !own.closest("mjx-container, style"));
  const first = marks.find((own) => plain(own.parentElement.textContent).includes(phrase)) ?? marks[0];
  for (let fold = first?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  first?.scrollIntoView({ block: "center", behavior: "instant" });
});

// On a phone, the list of contents is a drawer that would cover the section chosen.
addEventListener("click", (event) => event.target.closest("a")?.closest("dialog")?.close());
