"use strict";

function sortKey(cell) {
  return "number" in cell.dataset ? Number(cell.dataset.number) : cell.textContent;
}

function applySort(table) {
  const header = table.querySelector("th[aria-sort]");
  if (!header) return;
  const direction = header.getAttribute("aria-sort") === "ascending" ? 1 : -1;
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => sortKey(row.cells[header.cellIndex]));
    return direction * (typeof a === "number" ? a - b : a.localeCompare(b));
  });
  table.tBodies[0].append(...rows);
}

for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => {
    const next = header.getAttribute("aria-sort") === "ascending" ? "descending" : "ascending";
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", next);
    applySort(header.closest("table"));
  });
}

