// Sets up a strain's charts, and zooms to a change when a link to it is followed.

const charts = new Map();
for (const figure of document.querySelectorAll("figure[data-chromosome]")) {
  const chromosome = data.chromosomes[figure.dataset.chromosome];
  charts.set(chromosome, new ChromosomeChart(figure, chromosome));
}

const otherContigs = data.chromosomes.filter((chromosome) => !charts.has(chromosome));
const contigMenu = document.querySelector("#other-contigs select");
const sharedChart = contigMenu && new ChromosomeChart(contigMenu.closest("figure"), otherContigs[0]);
for (const contig of otherContigs) contigMenu.add(new Option(contig.name));
contigMenu?.addEventListener("change", () => goTo(otherContigs[contigMenu.selectedIndex]));

function goTo(chromosome, range, gene) {
  const chart = charts.get(chromosome) ?? sharedChart;
  if (chart === sharedChart) contigMenu.selectedIndex = otherContigs.indexOf(chromosome);
  Object.assign(chart, { chromosome, sought: gene });
  chart.figure.querySelector("output").value = "";
  chart.show(range);
  chart.figure.scrollIntoView();
  return chart;
}

// Widens the stretch to twice its length, and to at least `flank` probes on each side.
function surroundings(chromosome, start, end, flank = 10) {
  const [first, stop] = chromosome.probes, margin = (end - start) / 2;
  const before = Math.max(bisect(probes.position, start, first, stop) - flank, first);
  const after = Math.min(bisect(probes.position, end + 1, first, stop) + flank - 1, stop - 1);
  const low = Math.min(start - margin, probes.position[before]), high = Math.max(end + margin, probes.position[after]);
  return [low - 0.02 * (high - low), high + 0.02 * (high - low)];
}

function followLink(hash) {
  const anchor = /^#((?:region|shift)-\d+)$/.exec(hash)?.[1];
  const row = anchor && document.querySelector(`tr[data-anchor="${anchor}"]`);
  if (!row) return;
  const chromosome = data.chromosomes[row.dataset.chromosome];
  goTo(chromosome, surroundings(chromosome, Number(row.dataset.start), Number(row.dataset.end)));
}

const genome = new GenomeChart(document.querySelector("#genome canvas"), goTo);
let drawnWidth = 0;

function drawAll() {
  if (drawnWidth === genome.canvas.clientWidth || matchMedia("print").matches && drawnWidth) return;
  drawnWidth = genome.canvas.clientWidth;
  for (const chart of [genome, ...charts.values(), sharedChart]) chart?.draw();
  drawDiagnostics();
}

// A second click on the same link does not change the URL's hash, so clicks are handled too.
document.addEventListener("click", (event) => followLink(event.target.closest("a")?.hash));
addEventListener("hashchange", () => followLink(location.hash));
addEventListener("scroll", () => Number(tooltip.dataset.scroll) === scrollY || hideTooltip());
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(drawAll, 150);
});

drawAll();
followLink(location.hash);
document.body.dataset.drawn = "true";
