// The list of vehicles, and the card of the one that is chosen.

import { byId, setText } from "../dom.js";
import { ago, byName, metres, place } from "../format.js";
import { lengthOf, nearest } from "../geometry.js";
import { showNodes } from "../nodes.js";
import { MAX_ROWS, showButtons, showFacts, showRows } from "../widgets.js";
import { vehicleButtons } from "./buttons.js";
import { dueBack, stateOf, stretchOf } from "./state.js";

export class FleetView {
  vehicleId = null;

  constructor(page) {
    this.page = page;
    byId("fleet-filter").addEventListener("input", page.refresh);
    byId("vehicle-close").addEventListener("click", () => this.cancel());
  }

  /** @param {?string} id */
  select(id) {
    this.vehicleId = id;
    this.page.viewport.follow(() => this.page.feed.vehicles.get(id)?.at);
    this.show();
    // The card comes before the list, so this also brings it into view.
    if (id !== null) byId("vehicle-close").focus();
    this.page.refresh();
  }

  pick(point) {
    const vehicle = nearest(this.page.feed.vehicles.values(), point, this.page.viewport.reachM);
    if (vehicle) this.select(vehicle.id);
    else if (this.vehicleId !== null) this.select(null);
    else this.page.startRoute(point);
  }

  cancel() {
    const row = byId("fleet").querySelector('[aria-current="true"]');
    this.select(null);
    row?.focus();
  }

  show() {
    this.#showList();
    this.#showCard();
    showNodes(this.page.feed);
  }

  #showList() {
    const { vehicles, orders } = this.page.feed;
    const wanted = byId("fleet-filter").value.trim().toLowerCase();
    const row = (vehicle) => {
      const { words, ...state } = stateOf(vehicle, orders);
      return { ...state, key: vehicle.id, name: vehicle.id, detail: words, isCurrent: vehicle.id === this.vehicleId };
    };
    const rows = [...vehicles.values()].map(row).filter(({ name, detail }) => `${name} ${detail}`.toLowerCase().includes(wanted));
    rows.sort((a, b) => byName(a.name, b.name));
    // Rows keep their places, unless the list is too long to show those in trouble otherwise.
    if (rows.length > MAX_ROWS) rows.sort((a, b) => Math.max(b.rank, 2) - Math.max(a.rank, 2));
    showRows(byId("fleet"), rows.slice(0, MAX_ROWS), (id) => this.select(id));
    const none = vehicles.size ? "No vehicle matches." : "No vehicle has registered.";
    setText(byId("fleet-note"), rows.length > MAX_ROWS ? `And ${rows.length - MAX_ROWS} more. Type a name to find one.` : rows.length ? "" : none);
  }

  #showCard() {
    const { vehicles, orders } = this.page.feed;
    const vehicle = vehicles.get(this.vehicleId);
    byId("vehicle").hidden = !vehicle;
    if (!vehicle) return;
    const { id, at, silentS, signal, carrier } = vehicle;
    const waiting = [...vehicles.values()].filter((other) => other.carrier?.waitsFor === id);
    setText(byId("vehicle-name"), id);
    showFacts(byId("vehicle-facts"), {
      State: stateOf(vehicle, orders).words,
      Heard: `${ago(silentS)}${at ? ` at ${place(at)}` : ""}`,
      Link: signal && !carrier?.expectedAt && `${signal[0]}, ${signal[1]} dBm`,
      Orders: carrier && (carrier.orderIds.join(", ") || "none"),
      Grant: carrier?.grant.length && `${metres(lengthOf(carrier.grant))}, to ${place(carrier.grant.at(-1))}`,
      "Must be": carrier?.expectedAt && `${carrier.grant.length > 1 ? "on " : ""}${stretchOf(vehicle)}, ${dueBack(vehicle)}`,
      "Holds up": waiting.map((other) => other.id).join(", "),
    });
    showButtons(byId("vehicle-actions"), vehicleButtons(vehicle), id);
  }
}
