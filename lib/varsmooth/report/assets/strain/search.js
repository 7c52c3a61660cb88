// Handles the search box, which takes a region, a band, a gene or a probe.

function chromosomeNamed(name) {
  const plain = (label) => label?.trim().toLowerCase().replace(/^chr/, "");
  return data.chromosomes.find((one) => [one.name, one.short].map(plain).includes(plain(name)));
}

function rowNamed(names, text) {
  const exact = names.indexOf(text), lower = text.toLowerCase();
  return exact >= 0 ? exact : names.findIndex((name) => name.toLowerCase() === lower);
}

function findRegion(text) {
  const [, name, from, to, unit] = /^(.+?)(?::\s*([\d,.]+)\s*[-–]\s*([\d,.]+)\s*(mb|kb|bp)?)?$/i.exec(text) ?? [];
  const chromosome = chromosomeNamed(name), size = { mb: 1e6, kb: 1e3 }[unit?.toLowerCase()] ?? 1;
  const range = from && [from, to].map((edge) => Number(edge.replaceAll(",", "")) * size).sort((a, b) => a - b);
  return chromosome && !range?.some(isNaN) && goTo(chromosome, range);
}

// Looks up an arm (9p), a band with or without its sub-bands (9p21), or a run of bands (9p22.1p21.3).
function findBands(text) {
  const [, name, first, last] = /^(.+?)([pq][a-h]?[\d.]*)(?:[-–]?([pq][a-h]?[\d.]+))?$/.exec(text.toLowerCase()) ?? [];
  const chromosome = name && chromosomeNamed(name);
  const ends = [first, last ?? first].map((end) => chromosome?.bands?.filter((band) => band[2].toLowerCase().startsWith(end)));
  if (!ends.every((bands) => bands?.length)) return false;
  const edges = ends.flat().flatMap(([start, end]) => [start, end]), [low, high] = [Math.min(...edges), Math.max(...edges)];
  return goTo(chromosome, [low - 0.1 * (high - low), high + 0.1 * (high - low)]);
}

function findGene(text) {
  const row = text ? rowNamed(genes.gene, text) : -1;
  if (row < 0) return false;
  const chromosome = data.chromosomes.find((one) => row >= one.genes?.[0] && row < one.genes[1]);
  const chart = goTo(chromosome, surroundings(chromosome, genes.start[row], genes.end[row], 3), row);
  const count = genes.probes[row], level = isNaN(genes.level[row]) ? "" : `, log₂ ratio ${formatNumber(genes.level[row], 2, "exceptZero")}`;
  const thinned = data.thinned ? ". This page holds only some of the probes." : "";
  const facts = `${count ? formatNumber(count, 0) : "no"} probe${count > 1 ? "s" : ""} in the gene${level}`;
  chart.figure.querySelector("output").value = `${genes.gene[row]}: ${genes.verdict[row]} (${facts})${thinned}`;
  return true;
}

function findProbe(text) {
  const row = rowNamed(probes.probe, text);
  if (row < 0) return false;
  const chromosome = data.chromosomes.find((one) => row < one.probes[1]);
  const chart = goTo(chromosome, surroundings(chromosome, probes.position[row], probes.position[row]));
  showTooltip(chart.canvas, ...chart.subplots[0], row, chart.view);
  tooltip.dataset.scroll = scrollY;
  return true;
}

const searchBox = document.querySelector("#find input");
searchBox.addEventListener("input", () => searchBox.setCustomValidity(""));
searchBox.form.addEventListener("submit", (event) => {
  event.preventDefault();
  const text = searchBox.value.trim();
  if ([findRegion, findBands, findGene, findProbe].some((find) => find(text))) return;
  searchBox.setCustomValidity(searchBox.dataset.unknown);
  searchBox.reportValidity();
});
