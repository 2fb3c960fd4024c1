// Names from users are only ever read and compared here, never written as markup or selectors.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Cells that start with a number sort by it, and before the others in either direction.
function sort(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  all("th", heading.parentNode).forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const text = row => row.cells[heading.cellIndex].textContent;
  const order = (a, b) => {
    const [x, y] = [a, b].map(row => parseFloat(text(row)));
    if (isNaN(x) !== isNaN(y)) return isNaN(x) ? 1 : -1;
    return sign * (x - y || text(a).localeCompare(text(b), "en", { numeric: true }));
  };
  [...body.rows].sort(order).forEach(row => body.append(row));
}

// A row stays if each word is in it or in its table's title or header; a figure, if each is in its text.
function filter(query) {
  const words = query.toLowerCase().split(/\s+/);
  const matches = (...parts) => words.every(word => parts.some(part => part.textContent.toLowerCase().includes(word)));
  for (const section of all(".table")) {
    const around = all("h3, summary, th", section), rows = all("tbody tr", section);
    rows.forEach(row => row.hidden = !matches(...around, ...row.cells));
    section.hidden = rows.length > 0 && rows.every(row => row.hidden);
  }
  all("figure").forEach(figure => figure.hidden = !matches(...all("text", figure)));
}

function toggle(name) {
  const parts = all("[data-series], [data-key]").filter(part => (part.dataset.series ?? part.dataset.key) === name);
  parts.forEach(part => part.classList.toggle("off"));
}

all("th").forEach(heading => heading.addEventListener("click", () => sort(heading)));
all("[data-key]").forEach(key => {
  key.tabIndex = 0;
  key.addEventListener("click", () => toggle(key.dataset.key));
  key.addEventListener("keydown", event => event.key === "Enter" && toggle(key.dataset.key));
});
document.getElementById("filter").addEventListener("input", event => filter(event.target.value));
