// Draws the bands and the genes beside the probes.

const IDEOGRAM = { gap: 8, height: 15 };
const GENES = { lane: 22, lanes: 4, most: 120, note: 18 };

// Draws the ideogram, naming each band that is wide enough. Returns its subplot, which carries the x axis of the chart.
function drawIdeogram(surface, top, range, views) {
  const subplot = new Subplot(surface, top + IDEOGRAM.gap, IDEOGRAM.height, range, [-1, 1]);
  subplot.clipped(() => {
    subplot.context.font = FONT.replace("12px", "10px");
    for (const { chromosome, offset } of views) {
      const [low, high] = chromosome.range.map((edge) => subplot.x(edge + offset));
      for (const [start, end, name, fill, ink, [first, last]] of chromosome.bands ?? []) {
        const [left, right] = [start, end].map((edge) => Math.min(Math.max(subplot.x(edge + offset), low), high));
        const [from, to] = [Math.max(left, subplot.left), Math.min(right, subplot.right)];
        if (to <= from) continue;
        subplot.area([[left, subplot.y(-first)], [left, subplot.y(first)], [right, subplot.y(last)], [right, subplot.y(-last)]], fill);
        const fits = subplot.context.measureText(name).width + 2 < to - from;
        if (ink && fits && views.length === 1) subplot.text(name, (from + to) / 2, subplot.y(0), "center", ink);
      }
    }
  });
  return subplot;
}

// If there are too many genes to name, only the genes of interest and the one that was searched for are shown.
class GeneTrack {
  constructor(chromosome, [low, high], sought) {
    const within = [...rowsFrom(...(chromosome.genes ?? [0, 0]))].filter((row) => genes.end[row] >= low && genes.start[row] <= high);
    const rank = (row) => (row === sought ? 2 : genes.of_interest[row]);
    const shown = within.length > GENES.most ? within.filter(rank) : within;
    Object.assign(this, { range: [low, high], total: within.length, rank, rows: shown.sort((a, b) => rank(b) - rank(a)) });
  }

  // Each gene takes the first lane with room for its bar and its name. Returns the height needed.
  layOut(surface) {
    const scale = new Subplot(surface, 0, 0, this.range, [0, 1]), lanes = [];
    this.placed = [];
    for (const row of this.rows) {
      surface.context.font = this.font(row);
      const left = Math.max(scale.x(genes.start[row]), scale.left), right = Math.min(scale.x(genes.end[row]), scale.right);
      const half = surface.context.measureText(genes.gene[row]).width / 2 + 3;
      const middle = Math.min(Math.max((left + right) / 2, scale.left + half), scale.right - half);
      const from = Math.min(left - 2, middle - half), to = Math.max(right + 2, middle + half);
      const lane = [...rowsFrom(0, GENES.lanes)].find((at) => (lanes[at] ?? []).every(([a, b]) => to <= a || from >= b));
      if (lane === undefined) continue;
      (lanes[lane] ??= []).push([from, to]);
      this.placed.push({ row, left, right, middle, lane });
    }
    this.names = this.placed.map(({ row }) => genes.gene[row]);
    this.height = lanes.length * GENES.lane + (this.total > this.placed.length ? GENES.note : 0);
    return this.height && this.height + 6;
  }

  font(row) {
    return `italic ${this.rank(row) ? 700 : 400} ${FONT.replace("12px", "11px")}`;
  }

  draw(surface, top) {
    const subplot = new Subplot(surface, top + 6, this.height, this.range, [0, 1]);
    for (const { row, left, right, middle, lane } of this.placed) {
      const y = subplot.top + lane * GENES.lane, colour = this.rank(row) ? "ink" : "muted";
      subplot.box(left - 0.75, right + 0.75, colour, y + 2, y + 6);
      subplot.context.font = this.font(row);
      subplot.text(genes.gene[row], middle, y + 14, "center", colour);
    }
    subplot.context.font = FONT;
    const unnamed = this.total - this.placed.length;
    const note = `${formatNumber(unnamed, 0)}${this.placed.length ? " more" : ""} gene${unnamed > 1 ? "s" : ""}: zoom in for names`;
    if (unnamed) subplot.text(note, subplot.right, subplot.bottom - 8, "right", "muted");
  }
}
