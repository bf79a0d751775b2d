// Draws lines, areas, marks and labels on the map, for one frame. Points are in metres, and colours by name.

import { colour } from "../canvas.js";

const MAX_LABELS = 60;
const MAX_NAME = 24;
const LABEL_GAP_PX = 14;
const HATCH_PX = 8;
const shapes = new Map();

/** A name that is short enough for a label. */
export const short = (name) => ([...name].length > MAX_NAME ? `${[...name].slice(0, MAX_NAME).join("")}…` : name);

export class Pen {
  #labels = [];
  #colours = new Map();

  /** @param {CanvasRenderingContext2D} context @param {DOMMatrix} view From metres to CSS pixels. */
  constructor(context, view) {
    const { a, d, e, f } = view;
    Object.assign(this, { context, view, scale: a, width: context.canvas.clientWidth, height: context.canvas.clientHeight });
    this.toScreen = ([x, y]) => [a * x + e, d * y + f];
  }

  sees(point) {
    const [x, y] = this.toScreen(point);
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  /** A null among the points lifts the pen. With `halo`, the line stands out from whatever is below. */
  line(points, tone, width, { dash = [], alpha = 1, cap = "butt", halo = false } = {}) {
    const path = this.#path(points);
    if (halo) this.#stroke(path, { strokeStyle: this.#colour("paper"), lineWidth: width + 3 });
    this.#stroke(path, { strokeStyle: this.#colour(tone), lineWidth: width, globalAlpha: alpha, lineCap: cap }, dash);
  }

  /** A line that ends in a head, `gap` pixels short of `to`. */
  arrow(from, to, tone, gap) {
    const yaw = Math.atan2(to[1] - from[1], to[0] - from[0]);
    const tip = [to[0] - (gap / this.scale) * Math.cos(yaw), to[1] - (gap / this.scale) * Math.sin(yaw)];
    this.line([from, tip], tone, 2, { halo: true });
    this.mark(tip, "M2 0L-8 5V-5Z", tone, { yaw });
  }

  circle(centre, radiusPx, tone, width, dash = []) {
    const path = new Path2D();
    path.arc(...this.toScreen(centre), radiusPx, 0, 2 * Math.PI);
    this.#stroke(path, { strokeStyle: this.#colour(tone), lineWidth: width }, dash);
  }

  polygon(corners, tone, options) {
    this.#fill(this.#path(corners), tone, options);
  }

  /** @param {number[][]} boxes Each [x, y, width, height]. @param {DOMMatrix} toMetres From their units. */
  rectangles(boxes, tone, options, toMetres = new DOMMatrix()) {
    const unplaced = new Path2D();
    boxes.forEach((box) => unplaced.rect(...box));
    const path = new Path2D();
    path.addPath(unplaced, this.view.multiply(toMetres));
    this.#fill(path, tone, options);
  }

  /** @param {string} outline An SVG path in pixels, about the origin. */
  mark(point, outline, tone, { yaw = 0, size = 1, isHollow = false, hasHalo = true } = {}) {
    const { context } = this;
    if (!shapes.has(outline)) shapes.set(outline, new Path2D(outline));
    const [fillStyle, strokeStyle] = (isHollow ? ["paper", tone] : [tone, "paper"]).map((name) => this.#colour(name));
    context.save();
    context.translate(...this.toScreen(point));
    context.rotate(-yaw);
    context.scale(size, size);
    Object.assign(context, { fillStyle, strokeStyle, lineWidth: isHollow ? 4 : 3 });
    if (hasHalo) context.stroke(shapes.get(outline));
    context.fill(shapes.get(outline));
    context.restore();
  }

  /** Labels are written last, those of a higher `rank` first. One that would cover another is left out. */
  label(point, text, tone, rank = 0, isCentred = false) {
    if (this.sees(point)) this.#labels.push({ point, text, tone, rank, isCentred });
  }

  writeLabels() {
    const { context } = this;
    const written = [];
    for (const { point, text, tone, isCentred } of this.#labels.sort((a, b) => b.rank - a.rank).slice(0, 4 * MAX_LABELS)) {
      const [x, y] = this.toScreen(point);
      const { width } = context.measureText(text);
      const beside = x + LABEL_GAP_PX + width < this.width ? x + LABEL_GAP_PX : x - LABEL_GAP_PX - width;
      const left = isCentred ? x - width / 2 : beside;
      const isCovered = (other) => Math.abs(other.y - y) < 14 && other.left < left + width && left < other.left + other.width;
      if (written.length >= MAX_LABELS || written.some(isCovered)) continue;
      written.push({ left, y, width });
      // A warning must be legible over a wall too.
      if (tone === "offline") Object.assign(context, { fillStyle: this.#colour("paper") }).fillRect(left - 2, y - 8, width + 4, 15);
      Object.assign(context, { fillStyle: this.#colour(tone), strokeStyle: this.#colour("paper"), lineWidth: 3.5, textBaseline: "middle" });
      context.strokeText(text, left, y);
      context.fillText(text, left, y);
    }
  }

  #colour(name) {
    if (!this.#colours.has(name)) this.#colours.set(name, colour(name));
    return this.#colours.get(name);
  }

  #path(points) {
    const path = new Path2D();
    points.forEach((point, i) => point && path[points[i - 1] ? "lineTo" : "moveTo"](...this.toScreen(point)));
    return path;
  }

  #stroke(path, style, dash = []) {
    this.context.save();
    Object.assign(this.context, style).setLineDash(dash);
    this.context.stroke(path);
    this.context.restore();
  }

  #fill(path, tone, { alpha = 1, isHatched = false }) {
    this.context.save();
    Object.assign(this.context, { globalAlpha: alpha, fillStyle: isHatched ? this.#hatch(tone) : this.#colour(tone) });
    this.context.fill(path, "evenodd");
    this.context.restore();
  }

  #hatch(tone) {
    const tile = new OffscreenCanvas(HATCH_PX, HATCH_PX);
    const context = Object.assign(tile.getContext("2d"), { strokeStyle: this.#colour(tone), lineWidth: 1.5 });
    for (const start of [0, HATCH_PX, 2 * HATCH_PX]) context.stroke(new Path2D(`M${start + 1} -1L${start - HATCH_PX - 1} ${HATCH_PX + 1}`));
    return this.context.createPattern(tile, "repeat");
  }
}
