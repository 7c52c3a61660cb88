// The genome overview, and a chromosome's chart with its zoom.

const GENOME_HEIGHT = 200, BETWEEN_PANELS = 30;
const BELOW_PANELS = MARGIN.bottom + (data.banded ? IDEOGRAM.gap + IDEOGRAM.height : 0);
const LEAST_SPAN = 10;
const LEAST_DRAG = 6;

// Gaps between ranks mean nothing, and can be as wide as the genome.
function coordinatesInOrder() {
  const [first, stop] = [0, 1].map((side) => segments.start.map((_, row) => bisect(probes.segment, row + side, 0, probes.mean.length)));
  return { position: probes.position.map((_, row) => row + 0.5), start: first.map((row) => row + 0.5), end: stop.map((row) => row - 0.5) };
}

class GenomeChart {
  constructor(canvas, onChoose) {
    this.canvas = canvas;
    this.length = 0;
    const ranked = data.unit === "rank", coordinates = ranked ? coordinatesInOrder() : ON_CHROMOSOME;
    this.views = data.chromosomes.map((chromosome) => {
      const [low, high] = ranked ? chromosome.probes : chromosome.range, from = this.length;
      this.length += high - low;
      return { ...chromosome, chromosome, coordinates, offset: from - low, from, to: this.length };
    });
    const viewAt = (x) => this.views.find((view) => view.to > this.panel.valueAt(x)) ?? this.views.at(-1);
    canvas.addEventListener("pointermove", (event) => {
      const [x, y] = pointerIn(canvas, event);
      identify(canvas, this.panel, probes.mean, viewAt(x), x, y);
    });
    canvas.addEventListener("pointerleave", hideTooltip);
    canvas.addEventListener("click", (event) => onChoose(viewAt(pointerIn(canvas, event)[0]).chromosome));
  }

  draw() {
    const surface = blankCanvas(this.canvas, MARGIN.top + GENOME_HEIGHT + BELOW_PANELS);
    const panel = (this.panel = new Panel(surface, MARGIN.top, GENOME_HEIGHT, [0, this.length], data.overview.limits));
    const named = this.views.filter((view) => panel.x(view.to) - panel.x(view.from) >= 4);
    named.forEach((view, at) => at % 2 && panel.box(panel.x(view.from), panel.x(view.to), "stripe"));
    panel.clipped(() => drawLayers(panel, data.overview, this.views));
    panel.finish(data.overview.title);
    const lowest = data.banded ? drawIdeogram(surface, panel.bottom, panel.xRange, this.views) : panel;
    panel.context.font = FONT.replace("12px", "9.5px");
    lowest.xAxis(named.map((view) => [(view.from + view.to) / 2, view.short]), "Chromosome", false);
  }
}

class ChromosomeChart {
  constructor(figure, chromosome) {
    Object.assign(this, { figure, chromosome, range: chromosome.range });
    this.canvas = figure.querySelector("canvas");
    this.followPointer(figure.querySelector(".chart"));
    for (const button of figure.querySelectorAll("[data-move]")) {
      button.addEventListener("click", () => this.move(button.dataset.move));
    }
  }

  // The range keeps its length where it can, and stays on the chromosome.
  show([low, high] = this.chromosome.range) {
    const [start, end] = this.chromosome.range;
    const span = Math.min(Math.max(high - low, LEAST_SPAN), end - start);
    const from = Math.min(Math.max((low + high - span) / 2, start), end - span);
    this.range = [from, from + span];
    hideTooltip();
    this.draw();
  }

  move(how) {
    const [low, high] = this.range, span = high - low;
    const steps = { left: [-0.5, -0.5], right: [0.5, 0.5], in: [0.25, -0.25], out: [-0.5, 0.5] }[how];
    this.show(steps && [low + steps[0] * span, high + steps[1] * span]);
  }

  draw() {
    const { chromosome, range } = this, panels = chromosome.panels ?? data.panels;
    const rows = [range[0], Math.floor(range[1]) + 1].map((edge) => bisect(probes.position, edge, ...chromosome.probes));
    const view = (this.view = { chromosome, probes: rows, segments: chromosome.segments, coordinates: ON_CHROMOSOME, offset: 0 });
    const heights = panels.map(({ height }) => Math.round(1.1 * height));
    const height = heights.reduce((sum, own) => sum + own + BETWEEN_PANELS, -BETWEEN_PANELS);
    const track = new GeneTrack(chromosome, range, this.sought), trackHeight = track.layOut(surfaceOf(this.canvas));
    const surface = blankCanvas(this.canvas, MARGIN.top + height + trackHeight + BELOW_PANELS);
    const [marks, axisTitle] = positionTicks(range, (surface.right - surface.left) / 90);
    let top = MARGIN.top;
    this.panels = panels.map((shown, at) => {
      const panel = new Panel(surface, top, heights[at], range, shown.limits);
      top += heights[at] + BETWEEN_PANELS;
      if (at === 0) {
        track.draw(surface, panel.bottom);
        top += trackHeight;
      }
      panel.clipped(() => drawLayers(panel, shown, [view]));
      panel.finish(shown.title);
      panel.xAxis(marks, at === panels.length - 1 && !data.banded ? axisTitle : null);
      return [panel, probes[shown.column]];
    });
    if (data.banded) drawIdeogram(surface, top - BETWEEN_PANELS, range, [view]).xAxis(marks, axisTitle);
    const [low, high] = range.map((edge) => formatNumber(Math.max(edge, 0), 0));
    const named = track.names.length ? ` with the genes ${track.names.join(", ")}` : "";
    this.canvas.setAttribute("aria-label", `Probes along ${chromosome.title}${named}, from ${low} to ${high}`);
  }

  followPointer(area) {
    const selection = Object.assign(document.createElement("div"), { className: "selection", hidden: true });
    area.append(selection);
    let anchor = null;
    const release = () => ([anchor, selection.hidden] = [null, true]);
    const hover = (x, y) => {
      const under = this.panels.find(([panel]) => y >= panel.top - 4 && y <= panel.bottom + 4);
      if (under) identify(this.canvas, ...under, this.view, x, y);
      else hideTooltip();
    };
    area.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      const [x, y] = pointerIn(this.canvas, event);
      anchor = x;
      area.setPointerCapture(event.pointerId);
      hover(x, y);
    });
    area.addEventListener("pointermove", (event) => {
      const [x, y] = pointerIn(this.canvas, event);
      if (anchor === null) return hover(x, y);
      hideTooltip();
      selection.hidden = false;
      Object.assign(selection.style, { left: `${Math.min(anchor, x)}px`, width: `${Math.abs(x - anchor)}px` });
    });
    area.addEventListener("pointerup", (event) => {
      const [x] = pointerIn(this.canvas, event);
      if (anchor !== null && Math.abs(x - anchor) >= LEAST_DRAG) {
        this.show([Math.min(anchor, x), Math.max(anchor, x)].map((edge) => this.panels[0][0].valueAt(edge)));
      }
      release();
    });
    area.addEventListener("pointercancel", release);
    area.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hideTooltip());
    area.addEventListener("dblclick", () => this.show());
  }
}

function positionTicks([low, high], most) {
  const span = high - low;
  const [unit, title] = data.unit === "rank" ? [1, "Probe rank"]
    : span >= 1e5 ? [1e6, "Position (Mb)"] : span >= 1e4 ? [1e3, "Position (kb)"] : [1, "Position (bp)"];
  const marks = ticks([Math.max(low, 0) / unit, high / unit], most, 1 / unit);
  return [marks.map(([value, label]) => [value * unit, label]), title];
}
