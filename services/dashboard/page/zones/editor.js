// The zone that is being drawn or edited. Its corners are kept in the form, so clicks and typing agree.

import { act, tell } from "../actions.js";
import { byId, setText } from "../dom.js";
import { freeName, parsePoint } from "../format.js";
import { distance, isInside, toCentimetres } from "../geometry.js";
import { drawArea, toneOf } from "./draw.js";

const HANDLE = "M-4 -4H4V4H-4Z";
const MAX_NAMED = 5;

export class ZoneEditor {
  #fields = byId("zone-form").elements;
  /** The id of the stored zone that the form was filled from. */
  #editedId = null;

  constructor(page) {
    this.page = page;
    byId("zone-form").addEventListener("input", page.refresh);
    byId("zone-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#save();
    });
    byId("zone-undo").addEventListener("click", () => this.#setPoints(this.points.slice(0, -1)));
    byId("zone-discard").addEventListener("click", () => this.discard());
  }

  /** Those that have been clicked or typed, and make sense. */
  get points() {
    return this.#cornerTexts.map(parsePoint).filter(Boolean);
  }

  get #cornerTexts() {
    return this.#fields.corners.value.split(";").filter((text) => text.trim());
  }

  /** Two points are the opposite corners of a rectangle. */
  get #zone() {
    const { zoneName, rule, speed } = this.#fields;
    const { points } = this;
    const [one, other] = points;
    const corners = points.length === 2 ? [one, [other[0], one[1]], other, [one[0], other[1]]] : points;
    return { id: zoneName.value.trim() || zoneName.placeholder, corners, speedPercent: rule.value === "slow" ? speed.valueAsNumber : null };
  }

  addCorner(point) {
    this.#setPoints([...this.points, toCentimetres(point)]);
  }

  grab(point) {
    const index = this.points.findIndex((corner) => distance(corner, point) <= this.page.viewport.reachM);
    return index < 0 ? null : (to) => this.#setPoints(this.points.with(index, toCentimetres(to)));
  }

  edit({ id, corners, speedPercent }) {
    const { zoneName, rule, speed } = this.#fields;
    this.#editedId = zoneName.value = id;
    rule.value = speedPercent ? "slow" : "keep-out";
    speed.value = speedPercent ?? speed.value;
    this.#setPoints(corners);
    this.#fields.corners.focus();
  }

  discard() {
    const { rule, speed } = this.#fields;
    const kept = [rule.value, speed.value];
    // A reset also clears the marks on fields that are now empty.
    byId("zone-form").reset();
    [rule.value, speed.value] = kept;
    this.#editedId = null;
    this.page.refresh();
  }

  show() {
    const { zoneName, rule, speed } = this.#fields;
    setText(byId("zone-title"), this.#editedId === null ? "New zone" : "Edit the zone");
    zoneName.placeholder = freeName("zone", this.page.feed.zones.map(({ id }) => id));
    zoneName.disabled = this.#editedId !== null;
    speed.disabled = rule.value !== "slow";
    byId("zone-undo").disabled = !this.points.length;
  }

  draw(pen) {
    const zone = this.#zone;
    if (zone.corners.length > 2) drawArea(pen, zone);
    this.points.forEach((point) => pen.mark(point, HANDLE, toneOf(zone), { isHollow: true }));
  }

  #setPoints(points) {
    this.#fields.corners.value = points.map((point) => point.join(", ")).join("; ");
    this.page.refresh();
  }

  async #save() {
    const unread = this.#cornerTexts.find((text) => !parsePoint(text));
    if (unread) return tell(`"${unread.trim()}" is no corner. Write them as 3.5, 2; 8, 6.`, true);
    if (this.points.length < 2) return tell("A zone needs two corners for a rectangle, or more for a polygon.", true);
    const zone = this.#zone;
    if (await act({ action: "setZone", ...zone }, `Saved the zone ${zone.id}.`, this.#doubtAbout(zone))) this.discard();
  }

  /** What to ask first, if the zone would do more than it seems to. */
  #doubtAbout({ id, corners, speedPercent }) {
    const { zones, vehicles, stations } = this.page.feed;
    const inside = (items) => (speedPercent ? [] : [...items].filter(({ at }) => at && isInside(at, corners)).map((item) => item.id ?? item.name));
    const listed = (names) => names.slice(0, MAX_NAMED).join(", ") + (names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "");
    const caught = inside(vehicles.values());
    const shutOff = inside(stations);
    const doubts = [
      this.#editedId === null && zones.some((zone) => zone.id === id) && "It replaces the zone that has this name.",
      caught.length && `The vehicles in it will drive out: ${listed(caught)}.`,
      shutOff.length && `Orders for the stations in it will fail: ${listed(shutOff)}.`,
    ].filter(Boolean);
    return doubts.length ? { title: `Save the zone ${id}?`, text: doubts.join(" "), verb: "Save it" } : null;
  }
}
