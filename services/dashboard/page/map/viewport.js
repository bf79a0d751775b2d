// Which part of the world the canvas shows, and the mouse, fingers and keys that move it.

import { distance } from "../geometry.js";

const CLICK_SLOP_PX = 6;
const KEY_STEP_PX = 80;
const FINE_KEY_STEP_PX = 8;
/** A click or a finger this near to a mark means that mark. */
const REACH_PX = 22;
/** What is followed may come this near to the edge before the view moves. */
const FOLLOW_MARGIN_PX = 60;

export class Viewport {
  /** The point in the middle, in metres, and the pixels to a metre. */
  centre = [0, 0];
  scale = 10;
  /** Until the user moves it, it keeps the whole map in view. */
  #fitted = true;
  #frame = null;
  #fitScale = 10;
  #pointers = new Map();
  #travelled = 0;
  /** While something on the map is dragged, and not the map itself: what takes its new positions. */
  #dragged = null;
  /** Gives the point to keep in view, until the user pans. */
  #followed = null;

  /** @param {HTMLCanvasElement} canvas @param {{onMove: Function, onPick: Function, onGrab: Function, onHover: Function}} listeners */
  constructor(canvas, listeners) {
    Object.assign(this, { canvas }, listeners);
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => this.#key(event));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    new ResizeObserver(() => (this.#fitted ? this.fit() : this.onMove())).observe(canvas);
  }

  get #middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  /** How near to a mark a click must be, in metres. */
  get reachM() {
    return REACH_PX / this.scale;
  }

  /** From metres to pixels. */
  get matrix() {
    const [x, y] = this.#middle;
    return new DOMMatrix([this.scale, 0, 0, -this.scale, x - this.centre[0] * this.scale, y + this.centre[1] * this.scale]);
  }

  toWorld([x, y]) {
    const [midX, midY] = this.#middle;
    return [this.centre[0] + (x - midX) / this.scale, this.centre[1] - (y - midY) / this.scale];
  }

  setFrame(frame) {
    if (frame !== this.#frame) {
      this.#frame = frame;
      this.fit();
    }
  }

  fit() {
    this.#fitted = true;
    if (this.#frame) {
      const { width, height } = this.#frame;
      const { low, high } = bounds(cellsToMetres(this.#frame), width, height);
      const [x, y] = this.#middle.map((half) => Math.max(2 * half - 48, 50));
      this.scale = this.#fitScale = Math.min(x / (high[0] - low[0]), y / (high[1] - low[1]));
      this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
    }
    this.onMove();
  }

  goTo(point) {
    this.centre = [...point];
    this.#fitted = false;
    this.onMove();
  }

  /** @param {?() => ?number[]} position */
  follow(position) {
    this.#followed = position;
  }

  /** Call it before each frame. */
  keepUp() {
    const point = !this.#fitted && this.#followed?.();
    const isOut = (half, axis) => Math.abs(point[axis] - this.centre[axis]) * this.scale > half - FOLLOW_MARGIN_PX;
    if (point && this.#middle.some(isOut)) this.centre = [...point];
  }

  pan(right, down) {
    this.#followed = null;
    this.goTo([this.centre[0] - right / this.scale, this.centre[1] + down / this.scale]);
  }

  /** What is under the pixel `about` stays there. */
  zoom(factor, about = this.#middle) {
    const before = this.toWorld(about);
    const closest = Math.max(40 / (this.#frame?.resolution ?? 1), this.#fitScale);
    this.scale = Math.min(Math.max(this.scale * factor, this.#fitScale / 4), closest);
    const after = this.toWorld(about);
    this.goTo(this.centre.map((value, axis) => value + before[axis] - after[axis]));
  }

  #press(event) {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.#travelled = this.#pointers.size ? Infinity : 0;
    this.#dragged = this.#pointers.size ? null : this.onGrab(this.toWorld([event.offsetX, event.offsetY]));
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  #drag(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (from) {
      const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
      this.#pointers.set(event.pointerId, to);
      this.#travelled += distance(from, to);
      if (other) this.zoom(distance(to, other) / (distance(from, other) || 1), other);
      else if (this.#travelled > CLICK_SLOP_PX && this.#dragged) this.#dragged(this.toWorld(to));
      else if (this.#travelled > CLICK_SLOP_PX) this.pan(to[0] - from[0], to[1] - from[1]);
    }
    this.onHover(this.toWorld(to));
  }

  #release(event) {
    if (this.#pointers.delete(event.pointerId) && this.#travelled <= CLICK_SLOP_PX) {
      this.onPick(this.toWorld([event.offsetX, event.offsetY]));
    }
  }

  #wheel(event) {
    event.preventDefault();
    this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), [event.offsetX, event.offsetY]);
  }

  #key(event) {
    const step = event.shiftKey ? FINE_KEY_STEP_PX : KEY_STEP_PX;
    const action = {
      ArrowLeft: () => this.pan(step, 0),
      ArrowRight: () => this.pan(-step, 0),
      ArrowUp: () => this.pan(0, step),
      ArrowDown: () => this.pan(0, -step),
      "+": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      0: () => this.fit(),
      Enter: () => this.onPick([...this.centre]),
    }[event.key];
    if (action && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      action();
      this.onHover(this.centre);
    }
  }
}

/** From a map's columns and rows to metres. @returns {DOMMatrix} */
export function cellsToMetres({ x, y, yaw, resolution }) {
  return new DOMMatrix().translate(x, y).rotate((yaw * 180) / Math.PI).scale(resolution);
}

/** The box around a rectangle at the origin, after `matrix` has moved it. */
export function bounds(matrix, width, height) {
  const corners = [[0, 0], [width, 0], [0, height], [width, height]].map(([x, y]) => matrix.transformPoint({ x, y }));
  const extreme = (pick) => [pick(...corners.map(({ x }) => x)), pick(...corners.map(({ y }) => y))];
  return { low: extreme(Math.min), high: extreme(Math.max) };
}
