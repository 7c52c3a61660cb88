// Draws the genome overview and each chromosome's chart, and handles zooming.

const GENOME_HEIGHT = 200, BETWEEN_SUBPLOTS = 30;
const BELOW_SUBPLOTS = MARGIN.bottom + (data.banded ? IDEOGRAM.gap + IDEOGRAM.height : 0);
const LEAST_SPAN = 10;
const LEAST_DRAG = 6;

// Gaps between ranks mean nothing and can be as wide as the genome, so the overview spaces such probes evenly.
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
    const viewAt = (x) => this.views.find((view) => view.to > this.subplot.valueAt(x)) ?? this.views.at(-1);
    canvas.addEventListener("pointermove", (event) => {
      const [x, y] = pointerIn(canvas, event);
      identify(canvas, this.subplot, probes.mean, viewAt(x), x, y);
    });
    canvas.addEventListener("pointerleave", hideTooltip);
    canvas.addEventListener("click", (event) => onChoose(viewAt(pointerIn(canvas, event)[0]).chromosome));
  }

  draw() {
    const surface = blankCanvas(this.canvas, MARGIN.top + GENOME_HEIGHT + BELOW_SUBPLOTS);
    const subplot = (this.subplot = new Subplot(surface, MARGIN.top, GENOME_HEIGHT, [0, this.length], data.overview.limits));
    const named = this.views.filter((view) => subplot.x(view.to) - subplot.x(view.from) >= 4);
    named.forEach((view, at) => at % 2 && subplot.box(subplot.x(view.from), subplot.x(view.to), "stripe"));
    subplot.clipped(() => drawLayers(subplot, data.overview, this.views));
    subplot.finish(data.overview.title);
    const lowest = data.banded ? drawIdeogram(surface, subplot.bottom, subplot.xRange, this.views) : subplot;
    subplot.context.font = FONT.replace("12px", "9.5px");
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

  // Moves the range back onto the chromosome if it sticks out, keeping its length where possible.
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
    const { chromosome, range } = this, subplots = chromosome.subplots ?? data.subplots;
    const rows = [range[0], Math.floor(range[1]) + 1].map((edge) => bisect(probes.position, edge, ...chromosome.probes));
    const view = (this.view = { chromosome, probes: rows, segments: chromosome.segments, coordinates: ON_CHROMOSOME, offset: 0 });
    const heights = subplots.map(({ height }) => Math.round(1.1 * height));
    const height = heights.reduce((sum, own) => sum + own + BETWEEN_SUBPLOTS, -BETWEEN_SUBPLOTS);
    const track = new GeneTrack(chromosome, range, this.sought), trackHeight = track.layOut(surfaceOf(this.canvas));
    const surface = blankCanvas(this.canvas, MARGIN.top + height + trackHeight + BELOW_SUBPLOTS);
    const [marks, axisTitle] = positionTicks(range, (surface.right - surface.left) / 90);
    let top = MARGIN.top;
    this.subplots = subplots.map((shown, at) => {
      const subplot = new Subplot(surface, top, heights[at], range, shown.limits);
      top += heights[at] + BETWEEN_SUBPLOTS;
      if (at === 0) {
        track.draw(surface, subplot.bottom);
        top += trackHeight;
      }
      subplot.clipped(() => drawLayers(subplot, shown, [view]));
      subplot.finish(shown.title);
      subplot.xAxis(marks, at === subplots.length - 1 && !data.banded ? axisTitle : null);
      return [subplot, probes[shown.column]];
    });
    if (data.banded) drawIdeogram(surface, top - BETWEEN_SUBPLOTS, range, [view]).xAxis(marks, axisTitle);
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
      const under = this.subplots.find(([subplot]) => y >= subplot.top - 4 && y <= subplot.bottom + 4);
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
        this.show([Math.min(anchor, x), Math.max(anchor, x)].map((edge) => this.subplots[0][0].valueAt(edge)));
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
