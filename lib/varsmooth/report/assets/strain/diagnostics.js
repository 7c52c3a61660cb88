// Draws the small charts that check the models.

const DIAGNOSTIC_HEIGHT = 200;

function paddedRange(values) {
  const low = Math.min(0, ...values), high = Math.max(0, ...values), margin = 0.04 * (high - low) || 1;
  return [low - margin, high + margin];
}

function drawChart(canvas, xRange, yRange, xTitle, yTitle, draw) {
  const surface = blankCanvas(canvas, MARGIN.top + DIAGNOSTIC_HEIGHT + MARGIN.bottom);
  const subplot = new Subplot(surface, MARGIN.top, DIAGNOSTIC_HEIGHT, xRange, yRange);
  subplot.clipped(() => draw(subplot));
  subplot.finish(yTitle);
  subplot.xAxis(ticks(xRange, 8), xTitle);
}

// Each series is [label, colour, shape, points].
function drawQuantiles(canvas, series) {
  const xRange = paddedRange(series.flatMap(([, , , points]) => points.x));
  const yRange = paddedRange([...xRange, ...series.flatMap(([, , , points]) => points.y)]);
  drawChart(canvas, xRange, yRange, "Expected quantile", "Observed quantile", (subplot) => {
    subplot.line(xRange.map((value) => [subplot.x(value), subplot.y(value)]), "muted", 1, true);
    for (const [label, colour, shape, { x, y }] of series) {
      x.forEach((value, at) => subplot.mark(subplot.x(value), subplot.y(y[at]), colour, shape === "dot" ? 2.6 : 2.2, shape));
      subplot.key(label, colour, shape);
    }
  });
}

const DIAGNOSTICS = {
  residuals: (canvas, points) => drawQuantiles(canvas, [["probes", "muted", "dot", points]]),

  variances: (canvas, { gamma, robust }) => drawQuantiles(canvas, [
    ["Gamma spline", "band", "dot", gamma],
    ["robust trend", "significant", "diamond", robust],
  ]),

  pValues(canvas, shares) {
    const tests = Object.keys(shares), bins = shares.total.length, width = 0.84 / tests.length;
    const highest = Math.max(...Object.values(shares).flat(), 1 / bins);
    drawChart(canvas, [0, 1], [0, 105 * highest], "P-value", "Probes (%)", (subplot) => {
      tests.forEach((test, side) => {
        const colour = { total: "significant", smoothed: "band", moderated: "probe" }[test];
        shares[test].forEach((share, bin) => {
          const from = bin + 0.08 + width * side;
          subplot.box(subplot.x(from / bins), subplot.x((from + width) / bins), colour, subplot.y(100 * share));
        });
        subplot.key(`${test} t`, colour, "line");
      });
      subplot.rule(100 / bins, true);
    });
  },

  intensity(canvas, sources) {
    const series = Object.values(sources), styles = { replicates: ["between replicates", "band", "dot"], noise: ["total noise", "significant", "diamond"] };
    const span = (values, least) => {
      const low = Math.min(...values), high = Math.max(...values), margin = Math.max(0.05 * (high - low), least);
      return [low - margin, high + margin];
    };
    const xRange = span(series.flatMap((one) => one.intensity), 0.05);
    const yRange = span(series.flatMap((one) => [...one.observed, ...one.fitted]), 0.3);
    drawChart(canvas, xRange, yRange, "Mean log₂ intensity or read depth", "Log variance", (subplot) => {
      for (const [name, { intensity, observed, fitted }] of Object.entries(sources)) {
        const [label, colour, shape] = styles[name];
        subplot.line(intensity.map((x, at) => [subplot.x(x), subplot.y(fitted[at])]), colour, 1.8);
        intensity.forEach((x, at) => subplot.mark(subplot.x(x), subplot.y(observed[at]), colour, 3, shape));
        subplot.key(label, colour, shape);
      }
    });
  },

  trends(canvas, { title, arrays }) {
    const xs = arrays.flatMap(({ x }) => x), yRange = paddedRange(arrays.flatMap(({ before, after }) => [...before, ...after]));
    drawChart(canvas, [Math.min(...xs) - 1e-3, Math.max(...xs) + 1e-3], yRange, title, "Residual log₂ ratio", (subplot) => {
      subplot.rule(0, true);
      for (const [when, colour] of [["before", "probe"], ["after", "spline"]]) {
        for (const curve of arrays) subplot.line(curve.x.map((x, at) => [subplot.x(x), subplot.y(curve[when][at])]), colour, 1.8);
        subplot.key(when, colour, "line");
      }
    });
  },

  slides(canvas, slide) {
    const { context, right } = blankCanvas(canvas, MARGIN.top + DIAGNOSTIC_HEIGHT + 24), width = right / 2 - 6;
    const [columns, rows] = [slide.column, slide.row].map((cells) => Math.max(...cells) + 1);
    ["before", "after"].forEach((when, side) => {
      const left = side * (width + 12);
      const subplot = new Subplot({ context, left, right: left + width }, MARGIN.top, DIAGNOSTIC_HEIGHT, [0, columns], [rows, 0]);
      subplot.box(subplot.left, subplot.right, "stripe");
      slide[when].forEach((value, at) => {
        const row = slide.row[at], column = slide.column[at], depth = Math.min(Math.abs(value) / slide.reach, 1);
        subplot.box(subplot.x(column), subplot.x(column + 1), value > 0 ? "gain" : "loss", subplot.y(row), subplot.y(row + 1), depth);
      });
      subplot.text(when, left + width / 2, subplot.top - 10);
      subplot.text(`■ ${formatNumber(side ? slide.reach : -slide.reach, 2, "always")} or beyond`, side ? left : width, subplot.bottom + 12,
        side ? "left" : "right", side ? "gain" : "loss");
    });
  },

  criteria(canvas, curves) {
    // The criteria rise steeply toward the rough end, so the scale is set by their rise near the optimum.
    const rises = curves.map(({ x, y, chosen }) => {
      const smooth = y.filter((_, at) => x[at] >= chosen - 2);
      return Math.max(...smooth, 0);
    }).sort((a, b) => a - b);
    const top = 1.5 * rises[rises.length >> 1] || 1;
    const xRange = paddedRange(curves.flatMap((curve) => curve.x));
    drawChart(canvas, xRange, [-0.08 * top, top], "log₁₀(nλ)", "Rise in the criterion", (subplot) => {
      for (const { x, y } of curves) subplot.line(x.map((value, at) => [subplot.x(value), subplot.y(y[at])]), "probe", 1);
      for (const { chosen } of curves) subplot.mark(subplot.x(chosen), subplot.y(0), "spline", 3);
      subplot.key("chromosome", "probe", "line");
      subplot.key("chosen", "spline", "dot");
    });
  },
};

function drawDiagnostics() {
  for (const figure of document.querySelectorAll("[data-diagnostic]")) {
    const { diagnostic: name, index } = figure.dataset, all = data.diagnostics[name];
    DIAGNOSTICS[name](figure.querySelector("canvas"), index ? all[index] : all);
  }
}
