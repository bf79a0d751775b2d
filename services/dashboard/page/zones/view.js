// The list of zones, beside the editor.

import { act, attempt } from "../actions.js";
import { byId, setText } from "../dom.js";
import { middleOf } from "../geometry.js";
import { get, saveAs } from "../server.js";
import { showItems } from "../widgets.js";
import { ZoneEditor } from "./editor.js";

export class ZonesView {
  constructor(page) {
    this.page = page;
    this.editor = new ZoneEditor(page);
    byId("zone-export").addEventListener("click", () => attempt(async () => saveAs("masks.zip", await get("masks.zip"))));
  }

  get prompt() {
    const prompts = ["Click a corner of a new zone.", "Click the opposite corner.", "Save this rectangle, or click on for a polygon."];
    return this.page.feed.mayChange ? (prompts[this.editor.points.length] ?? "Click further corners, drag one, or save.") : null;
  }

  pick(point) {
    if (this.page.feed.mayChange) this.editor.addCorner(point);
  }

  grab(point) {
    return this.editor.grab(point);
  }

  cancel() {
    this.editor.discard();
  }

  overlay(pen) {
    this.editor.draw(pen);
  }

  show() {
    const { zones } = this.page.feed;
    this.editor.show();
    showItems(byId("zones"), zones.map((zone) => this.#item(zone)));
    setText(byId("zones-note"), zones.length ? "" : "No zone has been drawn.");
    byId("zone-export").hidden = !zones.length;
  }

  #item(zone) {
    const { id, corners, speedPercent } = zone;
    const text = speedPercent ? "Vehicles will drive there at full speed again." : "Vehicles will drive there again, so make sure that it is clear.";
    const remove = () => act({ action: "removeZone", id }, `Removed the zone ${id}.`, { title: `Remove the zone ${id}?`, text, verb: "Remove" });
    const buttons = [
      { key: "Show", onPress: () => this.page.showPlace(middleOf(corners)) },
      { key: "Edit", className: "operator", onPress: () => this.editor.edit(zone) },
      { key: "Remove", className: "operator", onPress: remove },
    ];
    return { key: id, title: id, detail: speedPercent ? `${speedPercent}% of top speed` : "Keep out", buttons };
  }
}
