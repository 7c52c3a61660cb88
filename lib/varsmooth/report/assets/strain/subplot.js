// Draws axes, marks and legends on a canvas, in CSS pixels. Colours are given by their names in the palette.

const MARGIN = { left: 58, right: 12, top: 24, bottom: 40 };
const FONT = "12px system-ui, sans-serif";
const SHAPES = {
  diamond: [[0, 1], [1, 0], [0, -1], [-1, 0]],
  up: [[0, -1], [1, 0.8], [-1, 0.8]],
  down: [[0, 1], [1, -0.8], [-1, -0.8]],
};

function formatNumber(value, digits, signDisplay = "negative") {
  if (isNaN(value)) return "–";
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay };
  return value.toLocaleString("en", options).replace("-", "−");
}

function ticks([low, high], most, least = 0) {
  const rough = Math.max((high - low) / most, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-6));
  const multiples = rowsFrom(Math.ceil(low / step), Math.floor(high / step) + 1);
  return Array.from(multiples, (times) => [times * step, formatNumber(times * step, digits)]);
}

function surfaceOf(canvas) {
  return { context: canvas.getContext("2d"), left: MARGIN.left, right: canvas.clientWidth - MARGIN.right };
}

function blankCanvas(canvas, height) {
  // The canvas has more pixels than an ordinary screen needs, so that it prints sharply.
  const scale = Math.max(devicePixelRatio, 1.5), width = canvas.clientWidth;
  canvas.width = Math.round(width * scale);
  canvas.height = Math.round(height * scale);
  const surface = surfaceOf(canvas);
  surface.context.scale(scale, scale);
  surface.context.font = FONT;
  return surface;
}

class Subplot {
  constructor({ context, left, right }, top, height, xRange, yRange) {
    Object.assign(this, { context, left, right, top, bottom: top + height, xRange, yRange });
    this.keys = new Map();
  }

  x(value) {
    const [low, high] = this.xRange;
    return this.left + ((value - low) / (high - low)) * (this.right - this.left);
  }

  y(value) {
    const [low, high] = this.yRange;
    return this.bottom - ((value - low) / (high - low)) * (this.bottom - this.top);
  }

  // A value beyond the scale is shown at its edge.
  yWithin(value) {
    return Math.min(Math.max(this.y(value), this.top + 3), this.bottom - 3);
  }

  valueAt(x) {
    const [low, high] = this.xRange;
    return low + ((x - this.left) / (this.right - this.left)) * (high - low);
  }

  clipped(draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    this.context.clip();
    draw();
    this.context.restore();
  }

  trace(points) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
  }

  line(points, colour, width, dashed = false) {
    this.trace(points);
    Object.assign(this.context, { strokeStyle: data.colours[colour], lineWidth: width });
    this.context.setLineDash(dashed ? [5, 3] : []);
    this.context.stroke();
  }

  interval(left, right, y, colour) {
    this.line([[left, y - 4], [left, y + 4], [left, y], [right, y], [right, y - 4], [right, y + 4]], colour, 1);
  }

  area(points, colour, opacity = 1) {
    this.trace(points);
    Object.assign(this.context, { fillStyle: data.colours[colour] ?? colour, globalAlpha: opacity });
    this.context.fill();
    this.context.globalAlpha = 1;
  }

  box(left, right, colour, top = this.top, bottom = this.bottom, opacity = 1) {
    this.area([[left, top], [right, top], [right, bottom], [left, bottom]], colour, opacity);
  }

  mark(x, y, colour, radius, shape = "dot") {
    if (shape !== "dot") {
      this.area(SHAPES[shape].map(([right, down]) => [x + right * radius, y + down * radius]), colour);
      return;
    }
    this.context.fillStyle = data.colours[colour];
    if (radius < 1.2) {
      this.context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    } else {
      this.context.beginPath();
      this.context.arc(x, y, radius, 0, 2 * Math.PI);
      this.context.fill();
    }
  }

  text(text, x, y, textAlign = "center", colour = "ink") {
    Object.assign(this.context, { textAlign, textBaseline: "middle", fillStyle: data.colours[colour] });
    this.context.fillText(text, x, y);
  }

  rule(value, dashed = false) {
    this.line([[this.left, this.y(value)], [this.right, this.y(value)]], "muted", 0.7, dashed);
  }

  key(label, colour, shape) {
    if (label) this.keys.set(label, [colour, shape]);
  }

  // Draws the frame, the y axis, and above them a legend of what was drawn.
  finish(title) {
    const { context, left, right, top, bottom } = this;
    this.line([[left, top], [left, bottom], [right, bottom]], "ink", 0.8);
    for (const [value, label] of ticks(this.yRange, (bottom - top) / 18)) {
      this.line([[left - 4, this.y(value)], [left, this.y(value)]], "ink", 0.8);
      this.text(label, left - 7, this.y(value), "right");
    }
    context.save();
    context.translate(9, (top + bottom) / 2);
    context.rotate(-Math.PI / 2);
    this.text(title, 0, 0);
    context.restore();

    const needed = [...this.keys.keys()].reduce((sum, label) => sum + 30 + context.measureText(label).width, 0);
    const squeeze = Math.min((right - left + 12) / needed, 1);
    let x = 0;
    const y = 0;
    context.save();
    context.translate(left, top - 10);
    context.scale(squeeze, squeeze);
    for (const [label, [colour, shape]] of this.keys) {
      if (shape === "band") this.box(x, x + 14, colour, y - 4, y + 4, 0.35);
      else if (shape === "line" || shape === "dashes") this.line([[x, y], [x + 14, y]], colour, 2, shape === "dashes");
      else if (shape === "interval") this.interval(x + 1, x + 13, y, colour);
      else this.mark(x + 10, y, colour, shape === "dot" ? 3 : 4, shape);
      this.text(label, x + 18, y, "left", "muted");
      x += 30 + context.measureText(label).width;
    }
    context.restore();
  }

  // A label that would run into the one before it is left out.
  xAxis(marks, title, ticked = true) {
    let taken = -Infinity;
    for (const [value, label] of marks) {
      const x = this.x(value), half = this.context.measureText(label).width / 2;
      if (ticked) this.line([[x, this.bottom], [x, this.bottom + 4]], "ink", 0.8);
      if (title && x - half > taken && x + half < this.right + MARGIN.right) {
        this.text(label, x, this.bottom + 13);
        taken = x + half + 0.5;
      }
    }
    if (title) this.text(title, (this.left + this.right) / 2, this.bottom + 30);
  }
}
