// Sorts and filters tables. They are complete without this script.

const collator = new Intl.Collator(undefined, { numeric: true });

function sortKey(cell) {
  const value = cell.dataset.sort;
  return value === undefined ? cell.textContent.trim() : Number(value.replace("inf", "Infinity"));
}

function sortRows(table, header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = table.tBodies[0];
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[header.cellIndex]), row]);
  // Missing values stay last in both directions.
  keyed.sort(([a], [b]) =>
    typeof a === "string" ? sign * collator.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0);
  body.replaceChildren();
  for (const [, row] of keyed) body.append(row);
}

// A menu keeps the rows whose data attribute equals its value. A number field keeps those with at least its value.
function filterRows(form) {
  const rows = [...document.getElementById(form.dataset.table).tBodies[0].rows];
  const fields = [...form.elements].filter((field) => field.name && field.value);
  for (const row of rows) {
    row.hidden = !fields.every(({ name, type, value }) =>
      type === "number" ? Number(row.dataset[name]) >= Number(value) : row.dataset[name] === value);
  }
  const shown = rows.filter((row) => !row.hidden).length;
  form.querySelector("output").value = fields.length ? `${shown} of ${rows.length} shown` : "";
}

for (const header of document.querySelectorAll("table.sortable th")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  button.addEventListener("click", () => sortRows(header.closest("table"), header));
  header.append(button);
}

for (const form of document.querySelectorAll("form.filters")) {
  form.addEventListener("input", () => filterRows(form));
  form.addEventListener("submit", (event) => event.preventDefault());
}
