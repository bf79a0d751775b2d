// The list of orders, and the card of the one that is followed.

import { act } from "../actions.js";
import { byId, element, fill, setText } from "../dom.js";
import { hasEnded } from "../feed.js";
import { ago, byName, duration, place } from "../format.js";
import { nearest } from "../geometry.js";
import { stateOf } from "../vehicles/state.js";
import { MAX_ROWS, showButtons, showFacts, showRows } from "../widgets.js";
import { drawEnds } from "./draw.js";
import { OrderForm } from "./form.js";

const STEPS = ["queued", "assigned", "carrying", "done"];
const MARKS = { queued: ["○", "quiet"], assigned: ["□", "order"], carrying: ["●", "order"], done: ["✓", "access-point"], failed: ["✕", "offline"], cancelled: ["–", "quiet"] };
/** A place this near to a station is called by its name. */
const AT_STATION_M = 0.05;

export class OrdersView {
  #orderId = null;

  constructor(page) {
    this.page = page;
    this.form = new OrderForm(page, (id) => this.#follow(id));
    byId("order-filter").addEventListener("input", page.refresh);
    byId("order-close").addEventListener("click", () => this.cancel());
  }

  get #order() {
    return this.page.feed.orders.get(this.#orderId);
  }

  get vehicleId() {
    return this.#order && !hasEnded(this.#order) ? this.#order.vehicleId : null;
  }

  get prompt() {
    return ["Click where the load is. Escape cancels.", "Now click where it is wanted. That adds the order."][this.form.clicks?.length];
  }

  pick(point) {
    if (this.form.clicks) return this.form.pick(point);
    const vehicle = nearest(this.page.feed.vehicles.values(), point, this.page.viewport.reachM);
    this.#follow(vehicle?.carrier?.orderIds[0] ?? null);
  }

  cancel() {
    if (this.form.clicks) return this.form.awaitClicks(false);
    byId("orders").querySelector('[aria-current="true"]')?.focus();
    this.#follow(null);
  }

  underlay(pen) {
    if (this.form.clicks) drawEnds(pen, this.form.clicks[0]?.at);
    else drawEnds(pen, this.#order?.from, this.#order?.to);
  }

  show() {
    this.form.show();
    this.#showList();
    this.#showCard();
  }

  #follow(id) {
    this.#orderId = id;
    this.page.viewport.follow(() => this.page.feed.vehicles.get(this.vehicleId)?.at ?? this.#order?.from);
    this.page.refresh();
  }

  /** Those under way come first, then the queue in its order, and then those that have ended, the latest first. */
  #showList() {
    const wanted = byId("order-filter").value.trim().toLowerCase();
    const all = [...this.page.feed.orders.values()];
    const found = all.filter(({ id, state, vehicleId }) => `${id} ${state} ${vehicleId ?? ""}`.toLowerCase().includes(wanted));
    const inTurn = (a, b) => (a.state === "queued") - (b.state === "queued") || b.priority - a.priority || a.addedMs - b.addedMs || byName(a.id, b.id);
    const orders = [...found.filter((order) => !hasEnded(order)).sort(inTurn), ...found.filter(hasEnded).reverse()];
    const row = ({ id, state, vehicleId, reason }) => {
      const [mark, tone] = MARKS[state];
      const detail = state === "failed" ? `failed: ${reason}` : [state, vehicleId].filter(Boolean).join(", ");
      return { key: id, name: id, mark, tone, detail, isCurrent: id === this.#orderId };
    };
    showRows(byId("orders"), orders.slice(0, MAX_ROWS).map(row), (id) => {
      this.#follow(id);
      this.#showCard();
      byId("order-close").focus();
    });
    const none = all.length ? "No order matches." : "There are no orders.";
    setText(byId("orders-note"), orders.length > MAX_ROWS ? `And ${orders.length - MAX_ROWS} more. Type a name to find one.` : orders.length ? "" : none);
  }

  #showCard() {
    const order = this.#order;
    byId("order").hidden = !order;
    if (!order) return;
    const { feed } = this.page;
    const { id, state } = order;
    const vehicle = feed.vehicles.get(this.vehicleId);
    const ageS = (feed.nowMs - order.changedMs) / 1000;
    const named = (point) => nearest(feed.stations, point, AT_STATION_M)?.name ?? place(point);
    setText(byId("order-name"), id);
    byId("order-steps").hidden = !STEPS.includes(state);
    fill(byId("order-steps"), STEPS.map((key, index) => ({ key, index })), () => element("li", ""), (step, { key, index }) => {
      Object.assign(step, { className: index <= STEPS.indexOf(state) ? "passed" : "", ariaCurrent: `${key === state}` });
      setText(step, key);
    });
    showFacts(byId("order-facts"), {
      State: `${state}${hasEnded(order) ? `, ${ago(ageS)}` : ` for ${duration(ageS)}`}`,
      Reason: order.reason,
      Trip: `${named(order.from)}  →  ${named(order.to)}`,
      Vehicle: vehicle ? `${vehicle.id}: ${stateOf(vehicle, feed.orders).words}` : order.vehicleId,
      Priority: order.priority && `${order.priority}`,
    });
    const text = state === "carrying" ? `Its load stays on ${order.vehicleId}.` : "A load that has been picked up by then stays on its vehicle.";
    const question = { title: `Cancel the order ${id}?`, text, verb: "Cancel the order" };
    const buttons = [
      vehicle && { key: "Show vehicle", onPress: () => this.page.showVehicle(vehicle.id) },
      !hasEnded(order) && { key: "Cancel order", className: "operator danger", onPress: () => act({ action: "cancelOrder", id }, `Cancelled the order ${id}.`, question) },
    ];
    showButtons(byId("order-actions"), buttons.filter(Boolean), id);
  }
}
