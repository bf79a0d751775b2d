// Adds an order, from the form's two places or from two clicks on the map.

import { act, tell } from "../actions.js";
import { byId } from "../dom.js";
import { parsePoint } from "../format.js";
import { nearest, toCentimetres } from "../geometry.js";

export class OrderForm {
  /** While clicks are awaited: those so far, each a station or an object with only its `at`. */
  clicks = null;
  #fields = byId("order-form").elements;
  /** The last order that got no good answer. The same again keeps its id, so that it cannot count twice. */
  #unanswered = null;
  #listedStations = null;

  /** @param {(id: string) => void} onAdded */
  constructor(page, onAdded) {
    Object.assign(this, { page, onAdded });
    byId("order-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#submit();
    });
    byId("order-pick").addEventListener("click", () => this.awaitClicks(!this.clicks));
  }

  awaitClicks(isOn) {
    this.clicks = isOn ? [] : null;
    byId("order-pick").ariaPressed = `${isOn}`;
    if (isOn) byId("map").focus();
    this.page.refresh();
  }

  pick(point) {
    const { feed, viewport } = this.page;
    this.clicks.push(nearest(feed.stations, point, viewport.reachM) ?? { at: toCentimetres(point) });
    if (this.clicks.length === 2) {
      this.#add(...this.clicks.map(({ name, at }) => name ?? at));
      this.awaitClicks(false);
    }
    this.page.refresh();
  }

  show() {
    const { stations } = this.page.feed;
    if (stations !== this.#listedStations) byId("stations").replaceChildren(...stations.map(({ name }) => new Option("", name)));
    this.#listedStations = stations;
  }

  async #submit() {
    const texts = [this.#fields.from, this.#fields.to].map(({ value }) => value.trim());
    const isStation = (text) => this.page.feed.stations.some(({ name }) => name === text);
    const places = texts.map((text) => (isStation(text) ? text : parsePoint(text)));
    if (places.includes(null)) return tell(`"${texts[places.indexOf(null)]}" is neither a station nor a point such as 3.5, 2.`, true);
    if (await this.#add(...places)) this.#fields.from.value = this.#fields.to.value = "";
  }

  async #add(from, to) {
    const { orderName, priority, dwell } = this.#fields;
    if (!priority.reportValidity() || !dwell.reportValidity()) return false;
    const order = { action: "addOrder", from, to, priority: priority.valueAsNumber, dwellS: dwell.valueAsNumber };
    const content = JSON.stringify(order);
    if (this.#unanswered?.content !== content) this.#unanswered = { content, id: randomId() };
    const id = orderName.value.trim() || this.#unanswered.id;
    if (!(await act({ ...order, id }, `Added the order ${id}.`))) return false;
    this.#unanswered = null;
    orderName.value = "";
    this.onAdded(id);
    return true;
  }
}

const randomId = () => [...crypto.getRandomValues(new Uint8Array(5))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
