// The list of access points, and the ways to move one or add one.

import { attempt, tell } from "../actions.js";
import { byId, setText } from "../dom.js";
import { freeName, metres, place } from "../format.js";
import { nearest, toCentimetres } from "../geometry.js";
import { post } from "../server.js";
import { MAX_ROWS, showRows } from "../widgets.js";
import { drawFormerPlace, drawResult } from "./draw.js";
import { Trial } from "./trial.js";

/** For a site that has no access point to take a range from. */
const USUAL_RANGE_M = 10;

export class RadioView {
  hidesWays = true;
  #chosenId = null;
  #form = byId("access-point-form");
  #wish = byId("suggest-form");
  #isSearching = false;

  constructor(page) {
    this.page = page;
    this.trial = new Trial(page);
    this.#form.addEventListener("input", () => this.#takeForm());
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    this.#wish.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#suggest();
    });
    byId("radio-add").addEventListener("click", () => this.#wish.reportValidity() && this.#add({ at: toCentimetres(page.viewport.centre) }));
    byId("radio-remove").addEventListener("click", () => this.trial.remove(this.#chosenId));
  }

  get accessPoints() {
    return this.trial.accessPoints;
  }

  get #chosen() {
    return this.accessPoints.find(({ id }) => id === this.#chosenId);
  }

  get prompt() {
    if (this.#isSearching) return "Looking for the best place…";
    if (!this.page.feed.mayChange) return null;
    if (this.#chosen?.measured) return "This one is known by a radio map, so it cannot be moved.";
    return this.#chosen ? "Drag it, or click its new place. Nothing is saved until you apply it." : "Drag an access point to try another place.";
  }

  pick(point) {
    const hit = nearest(this.accessPoints, point, this.page.viewport.reachM);
    if (hit && hit.id !== this.#chosenId) this.#choose(hit.id);
    else if (!hit && this.#mayMove(this.#chosen)) this.trial.place({ ...this.#chosen, at: toCentimetres(point) });
  }

  grab(point) {
    const hit = nearest(this.accessPoints, point, this.page.viewport.reachM);
    if (!this.#mayMove(hit)) return null;
    return (to) => {
      this.#chosenId = hit.id;
      this.trial.place({ ...hit, at: toCentimetres(to) });
    };
  }

  cancel() {
    this.#choose(null);
  }

  underlay(pen) {
    const { trial, page } = this;
    if (trial.result) drawResult(pen, trial.result, page.feed.frame);
    const touched = page.feed.accessPoints.filter(({ id }) => trial.placed.has(id) || trial.removed.has(id));
    touched.forEach(({ id, at }) => drawFormerPlace(pen, at, trial.placed.get(id)?.at));
  }

  overlay(pen) {
    const chosen = this.#chosen;
    if (!chosen) return;
    pen.circle(chosen.at, 17, "ink", 2);
    pen.circle(chosen.at, chosen.rangeM * pen.scale, "ink", 1, [3, 4]);
  }

  show() {
    const { accessPoints } = this;
    this.trial.show();
    const row = ({ id, at, rangeM, failed, isEdited }) => ({
      key: id,
      name: id,
      mark: failed ? "△" : "▲",
      tone: failed ? "offline" : "access-point",
      detail: `${failed ? "failed, " : isEdited ? "on trial, " : ""}at ${place(at)}, range ${metres(rangeM)}`,
      isCurrent: id === this.#chosenId,
    });
    showRows(byId("access-points"), accessPoints.slice(0, MAX_ROWS).map(row), (id) => this.#choose(id));
    const more = accessPoints.length - MAX_ROWS;
    setText(byId("radio-note"), more > 0 ? `And ${more} more. Pick those on the map.` : accessPoints.length ? "" : "The site lists no access point.");
    const { range } = this.#wish.elements;
    if (this.page.feed.frame) range.defaultValue = this.page.feed.accessPoints.find(({ measured }) => !measured)?.rangeM ?? USUAL_RANGE_M;
    this.#showForm();
  }

  #mayMove(accessPoint) {
    return this.page.feed.mayChange && accessPoint && !accessPoint.measured;
  }

  #choose(id) {
    this.#chosenId = id;
    const at = this.#chosen?.at;
    this.page.viewport.follow(() => at);
    this.page.refresh();
  }

  #showForm() {
    const chosen = this.#chosen;
    this.#form.hidden = !chosen;
    if (!chosen) return;
    const { x, y, range } = this.#form.elements;
    for (const [field, value] of [[x, chosen.at[0]], [y, chosen.at[1]], [range, chosen.rangeM]]) {
      field.disabled = !!chosen.measured;
      if (field !== document.activeElement && field.valueAsNumber !== value) field.value = value;
    }
  }

  #takeForm() {
    const { x, y, range } = this.#form.elements;
    if (this.#form.checkValidity()) this.trial.place({ ...this.#chosen, at: [x.valueAsNumber, y.valueAsNumber], rangeM: range.valueAsNumber });
  }

  #add({ at, azimuthRad }) {
    const id = freeName("new", [...this.accessPoints, ...this.page.feed.accessPoints].map((accessPoint) => accessPoint.id));
    this.trial.place({ id, at, azimuthRad, rangeM: this.#wish.elements.range.valueAsNumber });
    this.#choose(id);
  }

  async #suggest() {
    if (this.#isSearching) return;
    const { aim, range } = this.#wish.elements;
    this.#isSearching = true;
    this.page.refresh();
    await attempt(async () => {
      const best = await (await post("suggestion", { trial: this.trial.question, aim: aim.value, rangeM: range.valueAsNumber })).json();
      if (best) this.#add(best);
      else tell("No further access point would cover any more.");
    });
    this.#isSearching = false;
    this.page.refresh();
  }
}
