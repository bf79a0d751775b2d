// The two charts over time: orders an hour, and how much of the map is known and of the fleet is online.

import { colour, freshContext } from "../canvas.js";
import { duration, percent } from "../format.js";

/** The shortest time that the chart of the map spans, so that its first samples do not fill it. */
const LEAST_SPAN_S = 30;

/** @param {{done: number[], periodS: number}} throughput */
export function drawThroughput(canvas, { done, periodS }) {
  const rates = done.map((count) => (3600 * count) / periodS);
  const most = Math.max(...rates, 10);
  const step = 2 * 10 ** Math.floor(Math.log10(most / 2));
  const top = step * Math.ceil(most / step);
  const { context, x, y } = drawAxes(canvas, (share) => `${share * top}`, [`${duration(done.length * periodS)} ago`, "now"]);
  context.fillStyle = colour("order");
  rates.forEach((rate, i) => context.fillRect(x(i / rates.length) + 1, y(0), x(1 / rates.length) - x(0) - 2, y(rate / top) - y(0)));
}

/** @param {{unixS: number, known: number, online: ?number}[]} samples */
export function drawHistory(canvas, samples) {
  if (!samples.length) return;
  const first = samples[0].unixS;
  const span = Math.max(samples.at(-1).unixS - first, LEAST_SPAN_S);
  const options = span > 43200 ? { dateStyle: "short", timeStyle: "short" } : { timeStyle: span > 600 ? "short" : "medium" };
  const { context, x, y } = drawAxes(canvas, percent, [first, first + span].map((unixS) => new Date(1000 * unixS).toLocaleString(undefined, options)));
  for (const [key, name, lineWidth, dash] of [["online", "shortest", 1.2, [4, 3]], ["known", "online", 2.5, []]]) {
    context.beginPath();
    samples.filter((sample) => sample[key] !== null).forEach((sample) => context.lineTo(x((sample.unixS - first) / span), y(sample[key])));
    Object.assign(context, { strokeStyle: colour(name), lineWidth }).setLineDash(dash);
    context.stroke();
  }
}

/** Gives the context, and the pixel of each share of the width and of the height. */
function drawAxes(canvas, labelOf, [start, end]) {
  const context = freshContext(canvas);
  const [left, right, top, bottom] = [44, canvas.clientWidth - 2, 8, canvas.clientHeight - 20];
  const x = (share) => left + share * (right - left);
  const y = (share) => bottom + share * (top - bottom);
  Object.assign(context, { textAlign: "right", textBaseline: "middle" });
  for (const share of [0, 0.5, 1]) {
    context.fillStyle = colour("rule");
    context.fillRect(left, y(share), right - left, 1);
    context.fillStyle = colour("quiet");
    context.fillText(labelOf(share), left - 5, y(share));
  }
  context.fillText(end, right, bottom + 12);
  context.textAlign = "left";
  context.fillText(start, left, bottom + 12);
  return { context, x, y };
}
