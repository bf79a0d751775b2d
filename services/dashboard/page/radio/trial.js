// Edits to the access points that are not saved yet, and what the server says they would do.

import { act, attempt } from "../actions.js";
import { byId, setText } from "../dom.js";
import { counted, metres } from "../format.js";
import { oneAtATime, post, saveAs } from "../server.js";
import { showTable } from "../widgets.js";

const share = (value) => `${(100 * value).toFixed(1)}%`;

export class Trial {
  /** The access points that are moved or new, by their ids. */
  placed = new Map();
  removed = new Set();
  /** The server's last answer, which may be to earlier edits. */
  result = null;
  #state = "";
  #failure = "";
  #ask = oneAtATime(() => this.#compare());

  constructor(page) {
    this.page = page;
    byId("trial-discard").addEventListener("click", () => this.discard());
    byId("trial-download").addEventListener("click", () => attempt(async () => saveAs("aps.csv", await post("aps.csv", this.#edits))));
    byId("trial-apply").addEventListener("click", () => this.#apply());
  }

  get size() {
    return this.placed.size + this.removed.size;
  }

  /** As the server takes it. */
  get question() {
    return { edits: this.#edits, trip: this.page.plannedTrip() };
  }

  get #edits() {
    return { placed: [...this.placed.values()], removed: [...this.removed] };
  }

  /** The site's access points after the edits. */
  get accessPoints() {
    const site = this.page.feed.accessPoints.filter(({ id }) => !this.removed.has(id));
    const edited = [...this.placed.values()].map((placed) => ({ ...placed, isEdited: true }));
    return [...new Map([...site, ...edited].map((accessPoint) => [accessPoint.id, accessPoint])).values()];
  }

  place({ id, at, rangeM, azimuthRad }) {
    this.placed.set(id, { id, at, rangeM, azimuthRad });
    this.#changed();
  }

  remove(id) {
    this.placed.delete(id);
    if (this.page.feed.accessPoints.some((accessPoint) => accessPoint.id === id)) this.removed.add(id);
    this.#changed();
  }

  discard() {
    this.placed.clear();
    this.removed.clear();
    this.#changed();
  }

  show() {
    byId("trial").hidden = !this.size;
    setText(byId("trial-state"), this.#state);
    const hint = this.result && !this.result.after.trips ? "Routes are compared too once there are orders, or a route in the Route tab." : "";
    setText(byId("trial-note"), this.#failure || hint);
  }

  #changed() {
    if (!this.size) this.#take(null);
    this.#ask();
    this.page.refresh();
  }

  async #compare() {
    if (!this.size) return;
    this.#state = "Working it out…";
    this.#failure = "";
    try {
      const result = await (await post("trial", this.question)).json();
      this.#take(this.size ? result : null);
    } catch (error) {
      this.#failure = `No result: ${error.message}.`;
      this.#take(null);
    }
    this.#state = "";
    this.page.refresh();
  }

  #take(result) {
    this.result = result;
    const sides = result ? [result.before, result.after] : [];
    const rows = [["Floor covered", ...sides.map(({ floorCovered }) => share(floorCovered))]];
    if (result?.before.trips && result.after.trips) {
      rows.push(["Trips in coverage", ...sides.map(({ trips }) => share(trips.covered))]);
      rows.push(["Longest outage", ...sides.map(({ trips }) => metres(trips.longestOutageM))]);
      rows.push(["Mean trip", ...sides.map(({ trips }) => metres(trips.meanLengthM))]);
    }
    showTable(byId("trial-figures"), rows);
  }

  async #apply() {
    const text = "Vehicles will count on this coverage at once, and wait for grants in it. Apply it only when the access points are mounted and on the air.";
    const question = { title: `Change ${counted(this.size, "access point")}?`, text, verb: "Apply" };
    if (await act({ action: "setAccessPoints", edits: this.#edits }, "The site has the new access points.", question)) this.discard();
  }
}
