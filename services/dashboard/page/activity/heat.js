// Where the fleet drives, waits and loses its link: one layer of squares at a time, and its worst spots.

import { byId, setText } from "../dom.js";
import { duration, place } from "../format.js";
import { distance } from "../geometry.js";
import { get } from "../server.js";
import { showRows } from "../widgets.js";

const LAYERS = {
  drives: { tone: "online", words: (sum) => `${Math.round(sum).toLocaleString()} m driven`, none: "No vehicle has driven" },
  waits: { tone: "aware", words: (sum) => `${duration(sum)} of waiting`, none: "No vehicle has waited for another" },
  outages: { tone: "offline", words: (sum) => `${duration(sum)} without a link`, none: "No vehicle has lost its link" },
};
const REFRESH_MS = 3000;
const SHADES = 8;
const HOT_SPOTS = 3;
/** A square this many squares from a worse one is part of the same spot. */
const SPOT_SQUARES = 4;

export class Heat {
  /** src/activity.rs says what this holds. */
  #activity = null;
  #askedAt = -Infinity;

  constructor(page) {
    this.page = page;
    byId("heat-layer").addEventListener("change", page.refresh);
  }

  get layer() {
    return byId("heat-layer").elements.layer.value;
  }

  show() {
    if (performance.now() - this.#askedAt > REFRESH_MS && this.page.feed.connected) this.#fetch();
    if (!this.#activity) return;
    const { tone, words, none } = LAYERS[this.layer];
    const spots = this.#hotSpots();
    const since = `in ${duration(this.#activity.spanS)}`;
    byId("view-activity").style.setProperty("--ramp", `var(--${tone})`);
    setText(byId("heat-note"), spots.length ? `For each square of ${this.#activity.sideM} m, ${since}` : `${none} ${since}.`);
    const row = ([x, y, sum], index) => ({ key: `${index}`, mark: `${index + 1}`, tone: "", name: place([x, y]), detail: words(sum) });
    showRows(byId("hot-spots"), spots.map(row), (index) => this.page.showPlace(spots[index].slice(0, 2)));
  }

  draw(pen) {
    if (!this.#activity) return;
    const { sideM, [this.layer]: squares } = this.#activity;
    const spots = this.#hotSpots();
    const shades = Array.from({ length: SHADES + 1 }, () => []);
    // The root keeps the lesser squares visible beside one that has far more.
    for (const [x, y, sum] of squares) shades[Math.ceil(SHADES * Math.sqrt(sum / (spots[0][2] || 1)))].push([x - sideM / 2, y - sideM / 2, sideM, sideM]);
    shades.forEach((boxes, shade) => pen.rectangles(boxes, LAYERS[this.layer].tone, { alpha: (0.85 * shade) / SHADES }));
    spots.forEach(([x, y], index) => {
      pen.circle([x, y], Math.max(0.75 * sideM * pen.scale, 9), "ink", 1.5);
      pen.label([x, y], `${index + 1}`, "ink", 5, true);
    });
  }

  #hotSpots() {
    const { sideM, [this.layer]: squares } = this.#activity;
    const spots = [];
    for (const square of squares) {
      if (spots.every((spot) => distance(spot, square) > SPOT_SQUARES * sideM)) spots.push(square);
      if (spots.length === HOT_SPOTS) break;
    }
    return spots;
  }

  async #fetch() {
    this.#askedAt = performance.now();
    try {
      this.#activity = await (await get("activity")).json();
    } catch {
      // The header tells of a lost connection, and the last answer stays on show.
      return;
    }
    Object.keys(LAYERS).forEach((layer) => this.#activity?.[layer].sort((a, b) => b[2] - a[2]));
    this.page.refresh();
  }
}
