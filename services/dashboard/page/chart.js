// The share of the map that is known, and of the fleet that is online, over time.

import { colour, freshContext, percent } from "./format.js";

/** @param {HTMLCanvasElement} canvas @param {{unixS: number, known: number, online: ?number}[]} samples */
export function drawChart(canvas, samples) {
  const context = freshContext(canvas);
  const [left, right, top, bottom] = [40, canvas.clientWidth - 2, 8, canvas.clientHeight - 20];
  const y = (share) => bottom + share * (top - bottom);
  Object.assign(context, { textAlign: "right", textBaseline: "middle" });
  for (const share of [0, 0.5, 1]) {
    context.fillStyle = colour("rule");
    context.fillRect(left, y(share), right - left, 1);
    context.fillStyle = colour("quiet");
    context.fillText(percent(share), left - 5, y(share));
  }
  if (!samples.length) return;

  const first = samples[0].unixS;
  const span = Math.max(samples.at(-1).unixS - first, 30);
  const options = span > 43200 ? { dateStyle: "short", timeStyle: "short" } : { timeStyle: span > 600 ? "short" : "medium" };
  for (const [textAlign, x, unixS] of [["left", left, first], ["right", right, first + span]]) {
    Object.assign(context, { textAlign }).fillText(new Date(1000 * unixS).toLocaleString(undefined, options), x, bottom + 12);
  }
  for (const [key, name, lineWidth, dash] of [["online", "shortest", 1.2, [4, 3]], ["known", "online", 2.5, []]]) {
    context.beginPath();
    for (const sample of samples.filter((sample) => sample[key] !== null)) {
      context.lineTo(left + ((sample.unixS - first) / span) * (right - left), y(sample[key]));
    }
    Object.assign(context, { strokeStyle: colour(name), lineWidth }).setLineDash(dash);
    context.stroke();
  }
}
