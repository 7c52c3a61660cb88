// Shows the name and the values of the probe under the pointer.

const tooltip = document.getElementById("tooltip");
const ring = document.getElementById("ring");
const REACH = 12;

function formatQ(q) {
  if (isNaN(q)) return "–";
  return q < 1e-4 ? "below 0.0001" : q.toPrecision(2);
}

function describeProbe(row, chromosome) {
  const position = formatNumber(probes.position[row], 0), segment = probes.segment[row];
  const kind = data.kinds[segments.kind[segment]];
  const unchanged = isNaN(segments.baseline[segment]) ? "not tested" : "no change called";
  const lines = [
    probes.probe[row],
    `${chromosome.title}, ${data.unit === "rank" ? `rank ${position}` : `${position} bp`}`,
    `log₂ ratio ${formatNumber(probes.mean[row], 3, "exceptZero")}, noise SD ${probes.noise_sd[row].toPrecision(2)}`,
    isNaN(probes.level[row]) ? kind : `segment ${formatNumber(probes.level[row], 2, "exceptZero")}: ${kind || unchanged}`,
    `total t ${formatNumber(probes.t_total[row], 1)}, q ${formatQ(probes.q_total[row])}`,
  ];
  if (data.replicated) {
    const sd = Math.exp(probes.log_variance[row] / 2);
    lines.push(
      probes.n[row] > 1 ? `${probes.n[row]} replicates, SD ${sd.toPrecision(2)}` : "one replicate",
      `smoothed t ${formatNumber(probes.t_smoothed[row], 1)}, q ${formatQ(probes.q_smoothed[row])}`,
      `moderated q ${formatQ(probes.q_moderated[row])}`);
  }
  if (probes.bias[row]) lines.push(`probe bias removed: ${formatNumber(probes.bias[row], 3, "exceptZero")}`);
  if (probes.flag[row]) lines.push(`panel's flag: ${data.flags[probes.flag[row]]}`);
  return lines;
}

function showTooltip(canvas, subplot, values, row, view) {
  tooltip.replaceChildren(...describeProbe(row, view.chromosome).map((line) =>
    Object.assign(document.createElement("div"), { textContent: line })));
  tooltip.hidden = ring.hidden = false;
  const frame = canvas.getBoundingClientRect();
  const x = frame.left + subplot.x(view.coordinates.position[row] + view.offset), y = frame.top + subplot.yWithin(values[row]);
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = x + width + 30 < innerWidth ? x + 14 : Math.max(x - width - 14, 0);
  Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
  Object.assign(tooltip.style, { left: `${left}px`, top: `${Math.min(y + 14, innerHeight - height - 4)}px` });
}

function hideTooltip() {
  tooltip.hidden = ring.hidden = true;
}

function identify(canvas, subplot, values, view, x, y) {
  const [first, stop] = [x - REACH, x + REACH].map((edge) =>
    bisect(view.coordinates.position, subplot.valueAt(edge) - view.offset, ...view.probes));
  let nearest = null, least = REACH;
  for (const row of rowsFrom(first, stop)) {
    const distance = Math.hypot(subplot.x(view.coordinates.position[row] + view.offset) - x, subplot.yWithin(values[row]) - y);
    if (distance < least) [nearest, least] = [row, distance];
  }
  if (nearest === null) hideTooltip();
  else showTooltip(canvas, subplot, values, nearest, view);
}

function pointerIn(canvas, event) {
  const frame = canvas.getBoundingClientRect();
  return [event.clientX - frame.left, event.clientY - frame.top];
}
