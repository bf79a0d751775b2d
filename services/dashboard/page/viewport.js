// Which part of the world the canvas shows, and the mouse, fingers and keys that move it.

const CLICK_SLOP_PX = 6;
const KEY_STEP_PX = 80;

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

  /** @param {HTMLCanvasElement} canvas @param {{onMove: Function, onPick: Function, onHover: Function}} listeners */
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

  pan(right, down) {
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
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  #drag(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (from) {
      const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
      const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
      this.#pointers.set(event.pointerId, to);
      this.#travelled += distance(from, to);
      if (other) this.zoom(distance(to, other) / (distance(from, other) || 1), other);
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
    const action = {
      ArrowLeft: () => this.pan(KEY_STEP_PX, 0),
      ArrowRight: () => this.pan(-KEY_STEP_PX, 0),
      ArrowUp: () => this.pan(0, KEY_STEP_PX),
      ArrowDown: () => this.pan(0, -KEY_STEP_PX),
      "+": () => this.zoom(1.5),
      "-": () => this.zoom(1 / 1.5),
      0: () => this.fit(),
      Enter: () => this.onPick([...this.centre]),
    }[event.key];
    if (action && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      action();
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
