// Draws the layers that panels.py lists. A view has the rows of its `probes` and `segments`,
// their `coordinates`, and an `offset` that is added to those.

const CURVE_POINTS = 1000;
const PIXELS_PER_POINT = 4 / 3;
// So that the shortest call can be seen.
const LEAST_WIDTH = 3;

function isDrawn({ y, sd, where }, table) {
  const [values, spread, group] = [table[y], table[sd], table[where?.[0]]];
  return (row) => !isNaN(values[row] + (spread?.[row] ?? 0)) && (!where || where[1].includes(group[row]));
}

function drawLayers(panel, { layers, zero_line }, views) {
  for (const layer of layers) if (layer.mark === "wash") MARKS.wash(panel, layer, views);
  if (zero_line) panel.rule(0);
  for (const layer of layers) if (layer.mark !== "wash") MARKS[layer.mark](panel, layer, views);
  if (panel.offScale) panel.key("off the scale", "probe", "up");
}

function* segmentsIn(panel, layer, views) {
  for (const { segments: rows, coordinates, offset } of views) {
    for (const row of [...rowsFrom(...rows)].filter(isDrawn(layer, segments))) {
      const [left, right] = layer.ends.map((end) => panel.x(coordinates[end][row] + offset));
      const extra = Math.max(LEAST_WIDTH - (right - left), 0) / 2;
      if (right + extra < panel.left || left - extra > panel.right) continue;
      const ends = [Math.max(left - extra, panel.left - LEAST_WIDTH), Math.min(right + extra, panel.right + LEAST_WIDTH)];
      yield [...ends, panel.y(segments[layer.y][row])];
    }
  }
}

// Enough probes to draw a curve through the visible ones, with one beyond at each end.
function curveRows(layer, { chromosome, probes: visible }) {
  const first = Math.max(chromosome.probes[0], visible[0] - 1), stop = Math.min(chromosome.probes[1], visible[1] + 1);
  const step = Math.ceil((stop - first) / CURVE_POINTS), { segment } = probes;
  return [...rowsFrom(first, stop)].filter(isDrawn(layer, probes)).filter((row, at) =>
    at % step === 0 || row === stop - 1 || segment[row - 1] !== segment[row + 1]);
}

function drawLine(panel, { label, colour, width, dashed }, points) {
  panel.line(points, colour, width * PIXELS_PER_POINT, dashed);
  if (points.length) panel.key(label, colour, dashed ? "dashes" : "line");
}

const MARKS = {
  dots(panel, layer, views) {
    const count = views.reduce((sum, view) => sum + view.probes[1] - view.probes[0], 0);
    const radius = Math.min(Math.max(30 / Math.sqrt(count), count > 20000 ? 0.7 : 1.2), 3);
    const drawn = isDrawn(layer, probes), values = probes[layer.y];
    for (const view of views) {
      for (let row = view.probes[0]; row < view.probes[1]; row++) {
        if (!drawn(row)) continue;
        const x = panel.x(view.coordinates.position[row] + view.offset), y = panel.y(values[row]);
        const inside = y >= panel.top && y <= panel.bottom;
        if (inside) panel.mark(x, y, layer.colour, radius);
        else panel.mark(x, panel.yWithin(values[row]), layer.colour, 3.2, y < panel.top ? "up" : "down");
        panel.offScale ||= !inside;
        panel.key(layer.label, layer.colour, "dot");
      }
    }
  },

  curve(panel, layer, [view]) {
    drawLine(panel, layer, curveRows(layer, view).map((row) => [panel.x(probes.position[row]), panel.y(probes[layer.y][row])]));
  },

  band(panel, layer, [view]) {
    const pieces = [];
    for (const row of curveRows(layer, view)) (pieces[layer.stepped ? probes.segment[row] : 0] ??= []).push(row);
    pieces.forEach((rows) => {
      const edge = (z) => rows.map((row) => [panel.x(probes.position[row]), panel.y(probes[layer.y][row] + z * probes[layer.sd][row])]);
      panel.area([...edge(data.bandZ), ...edge(-data.bandZ).reverse()], layer.colour, layer.opacity);
      panel.key(layer.label, layer.colour, "band");
    });
  },

  wash(panel, layer, views) {
    for (const [left, right] of segmentsIn(panel, layer, views)) panel.box(left, right, layer.colour);
  },

  level(panel, layer, views) {
    for (const [left, right, y] of segmentsIn(panel, layer, views)) drawLine(panel, layer, [[left, y], [right, y]]);
  },

  interval(panel, layer, views) {
    for (const [left, right, y] of segmentsIn(panel, layer, views)) {
      // One too short to read would only blot its segment.
      if (right - left < 2 * LEAST_WIDTH) continue;
      panel.interval(left, right, y, layer.colour);
      panel.key(layer.label, layer.colour, "interval");
    }
  },

  diamond(panel, layer, views) {
    for (const [left, right, y] of segmentsIn(panel, layer, views)) {
      panel.mark((left + right) / 2, y, layer.colour, 5, "diamond");
      panel.key(layer.label, layer.colour, "diamond");
    }
  },
};
