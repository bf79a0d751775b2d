// Fetches, colours and draws the tiles that are in view. src/picture.rs says what their bytes mean.

import { colour } from "../canvas.js";
import { address } from "../server.js";
import { bounds, cellsToMetres } from "./viewport.js";

const SIDE = 256;
const MAX_KEPT = 400;
const MAX_LOADING = 4;
const RETRY_MS = 1000;

export class Tiles {
  /** By "level/column/row", with the one that was drawn longest ago first. */
  #tiles = new Map();
  #frame = null;
  #palette = null;
  /** What the palette was made for. */
  #style = null;
  #loading = 0;

  constructor(onLoad) {
    this.onLoad = onLoad;
  }

  /** @param {number[][]} changed The column and row of each tile of the finest level. */
  update(frame, changed) {
    if (frame !== this.#frame) this.#tiles.clear();
    this.#frame = frame;
    for (const [column, row] of changed) {
      for (let level = 0; level < frame.levels; level++) {
        const tile = this.#tiles.get(`${level}/${column >> level}/${row >> level}`);
        if (tile) tile.stale = true;
      }
    }
  }

  /** It does nothing unless the theme or the argument has changed. */
  setColours(showCoverage) {
    const style = `${showCoverage} ${colour("free")}`;
    if (style === this.#style) return;
    this.#style = style;
    const channels = (name) => colour(name).match(/\w\w/g).map((hex) => parseInt(hex, 16));
    const [heat, ...grounds] = ["heat", "unknown", "free", "wall"].map(channels);
    const palette = new Uint8ClampedArray(4 * 256);
    for (let byte = 0; byte < 3 << 6; byte++) {
      const [state, strength] = [byte >> 6, byte & 63];
      const share = showCoverage && strength ? (0.14 + strength / 150) * [0.4, 1, 0][state] : 0;
      palette.set([...grounds[state].map((value, i) => value + share * (heat[i] - value)), 255], 4 * byte);
    }
    this.#palette = new Uint32Array(palette.buffer);
  }

  /** @param {CanvasRenderingContext2D} context @param {DOMMatrix} view From metres to CSS pixels. */
  draw(context, view, mayLoad) {
    const frame = this.#frame;
    const matrix = context.getTransform().multiply(view).multiply(cellsToMetres(frame));
    const pixelsPerCell = Math.hypot(matrix.a, matrix.b);
    const level = Math.min(Math.max(Math.round(-Math.log2(pixelsPerCell)), 0), frame.levels - 1);
    const { low, high } = bounds(matrix.inverse(), context.canvas.width, context.canvas.height);
    const span = SIDE << level;
    const range = (axis, cells) => [Math.max(Math.floor(low[axis] / span), 0), Math.min(high[axis], cells) / span];
    const [[left, right], [bottom, top]] = [range(0, frame.width), range(1, frame.height)];

    context.save();
    context.setTransform(matrix);
    context.beginPath();
    context.rect(0, 0, frame.width, frame.height);
    context.clip();
    context.imageSmoothingEnabled = pixelsPerCell < 2;
    const wanted = [this.#tile(frame.levels - 1, 0, 0)];
    for (let row = bottom; row < top; row++) {
      for (let column = left; column < right; column++) {
        wanted.push(this.#tile(level, column, row));
        this.#drawBest(context, level, column, row, 0.5 / pixelsPerCell);
      }
    }
    context.restore();
    // Those that have waited longest go first, or a busy corner of the map would starve the rest.
    const due = wanted.filter((tile) => mayLoad && tile.stale).sort((a, b) => a.loadedAt - b.loadedAt);
    for (const tile of due) if (!tile.loading && this.#loading < MAX_LOADING) this.#load(tile);
  }

  /** Until a tile has come, a part of a coarser one stands in. `overlap` hides the seams. */
  #drawBest(context, level, column, row, overlap) {
    for (let up = 0; level + up < this.#frame.levels; up++) {
      const tile = this.#tiles.get(`${level + up}/${column >> up}/${row >> up}`);
      if (tile?.pixels) {
        const [part, span] = [SIDE / 2 ** up, SIDE << level];
        const from = [(column % 2 ** up) * part, (row % 2 ** up) * part, part, part];
        context.drawImage(this.#coloured(tile), ...from, column * span, row * span, span + overlap, span + overlap);
        return;
      }
    }
  }

  #tile(level, column, row) {
    const key = `${level}/${column}/${row}`;
    const tile = this.#tiles.get(key) ?? { key, stale: true, loadedAt: 0 };
    this.#tiles.delete(key);
    this.#tiles.set(key, tile);
    if (this.#tiles.size > MAX_KEPT) this.#tiles.delete(this.#tiles.keys().next().value);
    return tile;
  }

  #coloured(tile) {
    if (tile.palette !== this.#palette) {
      const image = new ImageData(SIDE, SIDE);
      const colours = new Uint32Array(image.data.buffer);
      for (let i = 0; i < tile.pixels.length; i++) colours[i] = this.#palette[tile.pixels[i]];
      tile.canvas ??= new OffscreenCanvas(SIDE, SIDE);
      tile.canvas.getContext("2d").putImageData(image, 0, 0);
      tile.palette = this.#palette;
    }
    return tile.canvas;
  }

  async #load(tile) {
    this.#loading++;
    Object.assign(tile, { loading: true, stale: false });
    try {
      const response = await fetch(address(`tiles/${tile.key}`), { signal: AbortSignal.timeout(10000) });
      if (!response.ok) throw new Error(response.statusText);
      Object.assign(tile, { pixels: new Uint8Array(await response.arrayBuffer()), palette: null });
    } catch {
      tile.stale = true;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    Object.assign(tile, { loading: false, loadedAt: performance.now() });
    this.#loading--;
    this.onLoad();
  }
}
