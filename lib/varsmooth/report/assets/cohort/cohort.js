// Lets the reader find, select and reorder strains. The page is complete without this script.

const find = document.getElementById("find");
const lanes = [...document.querySelectorAll("#lanes .row")];
// Reads each strain's name and sample-sheet columns before the table can be sorted, so the index is the strain's
// number.
const words = [...document.querySelectorAll("#quality tbody tr")].map((row) =>
  [...row.querySelectorAll(".name, .detail")].map((cell) => cell.textContent));
const numbersIn = (text) => text.trim().split(" ").map(Number);

function showOnly(wanted, reason) {
  for (const part of document.querySelectorAll("[data-strain]")) {
    part.hidden = !numbersIn(part.dataset.strain).some(wanted);
  }
  const shown = lanes.filter((lane) => !lane.hidden).length;
  document.getElementById("shown").value = reason ? `${shown} of ${lanes.length} strains shown: ${reason}` : "";
  document.getElementById("show-all").hidden = !reason;
}

function showMatches() {
  const text = find.value.trim().toLowerCase();
  const matches = (strain) => words[strain].some((word) => word.toLowerCase().includes(text));
  showOnly(matches, text && `those that match “${find.value.trim()}”`);
}

function orderLanes(choice) {
  const column = choice === "name" ? 0 : Number(choice) + 1;
  const compare = {
    sheet: () => 0,
    changed: (a, b) => b.dataset.changed - a.dataset.changed,
  }[choice] ?? ((a, b) => collator.compare(words[a.dataset.strain][column], words[b.dataset.strain][column]));
  document.getElementById("lanes").replaceChildren(...[...lanes].sort(compare));
}

if (find) {
  find.addEventListener("input", showMatches);
  find.form.addEventListener("submit", (event) => event.preventDefault());
  document.getElementById("order")?.addEventListener("change", (event) => orderLanes(event.target.value));
  document.getElementById("show-all").addEventListener("click", () => {
    find.value = "";
    showMatches();
  });
}

for (const button of document.querySelectorAll("button.pick")) {
  button.addEventListener("click", () => {
    const picked = new Set(numbersIn(button.dataset.strains));
    find.value = "";
    showOnly((strain) => picked.has(strain), `those with ${button.dataset.label}`);
    document.getElementById("heat-map").scrollIntoView();
  });
}
