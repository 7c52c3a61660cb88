// Draws the layers that layers.py lists. A view stands for one chromosome: it has the range of rows of its `probes` and
// `segments`, their `coordinates`, and an `offset` that is added to those coordinates.

const CURVE_POINTS = 1000;
const PIXELS_PER_POINT = 4 / 3;
// A call is drawn at least this many pixels wide, so that even the shortest can be seen.
const LEAST_WIDTH = 3;

function isDrawn({ y, sd, where }, table) {
  const [values, spread, group] = [table[y], table[sd], table[where?.[0]]];
  return (row) => !isNaN(values[row] + (spread?.[row] ?? 0)) && (!where || where[1].includes(group[row]));
}

function drawLayers(subplot, { layers, zero_line }, views) {
  for (const layer of layers) if (layer.mark === "wash") MARKS.wash(subplot, layer, views);
  if (zero_line) subplot.rule(0);
  for (const layer of layers) if (layer.mark !== "wash") MARKS[layer.mark](subplot, layer, views);
  if (subplot.offScale) subplot.key("off the scale", "probe", "up");
}

function* segmentsIn(subplot, layer, views) {
  for (const { segments: rows, coordinates, offset } of views) {
    for (const row of [...rowsFrom(...rows)].filter(isDrawn(layer, segments))) {
      const [left, right] = layer.ends.map((end) => subplot.x(coordinates[end][row] + offset));
      const extra = Math.max(LEAST_WIDTH - (right - left), 0) / 2;
      if (right + extra < subplot.left || left - extra > subplot.right) continue;
      const ends = [Math.max(left - extra, subplot.left - LEAST_WIDTH), Math.min(right + extra, subplot.right + LEAST_WIDTH)];
      yield [...ends, subplot.y(segments[layer.y][row])];
    }
  }
}

// Returns enough rows to draw a curve through the visible probes, with one more beyond each end.
function curveRows(layer, { chromosome, probes: visible }) {
  const first = Math.max(chromosome.probes[0], visible[0] - 1), stop = Math.min(chromosome.probes[1], visible[1] + 1);
  const step = Math.ceil((stop - first) / CURVE_POINTS), { segment } = probes;
  return [...rowsFrom(first, stop)].filter(isDrawn(layer, probes)).filter((row, at) =>
    at % step === 0 || row === stop - 1 || segment[row - 1] !== segment[row + 1]);
}

function drawLine(subplot, { label, colour, width, dashed }, points) {
  subplot.line(points, colour, width * PIXELS_PER_POINT, dashed);
  if (points.length) subplot.key(label, colour, dashed ? "dashes" : "line");
}

const MARKS = {
  dots(subplot, layer, views) {
    const count = views.reduce((sum, view) => sum + view.probes[1] - view.probes[0], 0);
    const radius = Math.min(Math.max(30 / Math.sqrt(count), count > 20000 ? 0.7 : 1.2), 3);
    const drawn = isDrawn(layer, probes), values = probes[layer.y];
    for (const view of views) {
      for (let row = view.probes[0]; row < view.probes[1]; row++) {
        if (!drawn(row)) continue;
        const x = subplot.x(view.coordinates.position[row] + view.offset), y = subplot.y(values[row]);
        const inside = y >= subplot.top && y <= subplot.bottom;
        if (inside) subplot.mark(x, y, layer.colour, radius);
        else subplot.mark(x, subplot.yWithin(values[row]), layer.colour, 3.2, y < subplot.top ? "up" : "down");
        subplot.offScale ||= !inside;
        subplot.key(layer.label, layer.colour, "dot");
      }
    }
  },

  curve(subplot, layer, [view]) {
    drawLine(subplot, layer, curveRows(layer, view).map((row) => [subplot.x(probes.position[row]), subplot.y(probes[layer.y][row])]));
  },

  band(subplot, layer, [view]) {
    const pieces = [];
    for (const row of curveRows(layer, view)) (pieces[layer.stepped ? probes.segment[row] : 0] ??= []).push(row);
    pieces.forEach((rows) => {
      const edge = (z) => rows.map((row) => [subplot.x(probes.position[row]), subplot.y(probes[layer.y][row] + z * probes[layer.sd][row])]);
      subplot.area([...edge(data.bandZ), ...edge(-data.bandZ).reverse()], layer.colour, layer.opacity);
      subplot.key(layer.label, layer.colour, "band");
    });
  },

  wash(subplot, layer, views) {
    for (const [left, right] of segmentsIn(subplot, layer, views)) subplot.box(left, right, layer.colour);
  },

  level(subplot, layer, views) {
    for (const [left, right, y] of segmentsIn(subplot, layer, views)) drawLine(subplot, layer, [[left, y], [right, y]]);
  },

  interval(subplot, layer, views) {
    for (const [left, right, y] of segmentsIn(subplot, layer, views)) {
      // A very short interval would only hide its segment.
      if (right - left < 2 * LEAST_WIDTH) continue;
      subplot.interval(left, right, y, layer.colour);
      subplot.key(layer.label, layer.colour, "interval");
    }
  },

  diamond(subplot, layer, views) {
    for (const [left, right, y] of segmentsIn(subplot, layer, views)) {
      subplot.mark((left + right) / 2, y, layer.colour, 5, "diamond");
      subplot.key(layer.label, layer.colour, "diamond");
    }
  },
};
