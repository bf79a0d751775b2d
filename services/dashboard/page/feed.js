// Follows the server's events through any number of broken connections.

import { address } from "./server.js";

const RETRY_MS = 1000;
/** The server speaks four times a second, so this much silence is a link that has failed quietly. */
const SILENCE_MS = 8000;
const TRAIL_POINTS = 200;
const ENDED_ORDERS = 200;

export const hasEnded = (order) => ["done", "failed", "cancelled"].includes(order.state);

export class Feed {
  connected = false;
  /** Why the server cannot reach coordination, if it cannot. */
  trouble = null;
  /** Who is looking, and why they may change nothing if that is so. */
  session = null;
  /** Coordination's clock. */
  nowMs = 0;
  frame = null;
  zones = [];
  stations = [];
  /** By their ids, with the one that changed last at the end. */
  orders = new Map();
  throughput = null;
  /** The certificates that are about to expire. */
  certificates = [];
  changes = [];
  accessPoints = [];
  vehicles = new Map();
  nodes = [];
  silentAddresses = 0;
  history = [];

  /** @param {(changedTiles: number[][]) => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    this.#connect();
  }

  get mayChange() {
    return this.session?.restriction === null;
  }

  #connect() {
    const source = new EventSource(address("events"));
    // EventSource would give up for good on an error from a proxy, so it is never left to retry.
    const drop = () => {
      clearTimeout(watchdog);
      source.close();
      this.connected = false;
      this.onChange([]);
      setTimeout(() => this.#connect(), RETRY_MS);
    };
    let watchdog = setTimeout(drop, SILENCE_MS);
    source.onerror = drop;
    source.onmessage = ({ data }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(drop, SILENCE_MS);
      this.#take(JSON.parse(data));
    };
  }

  /** The first event of a connection has all, and later ones what is new. */
  #take({ map, vehicles, orders, history, stations, changes, ...whole }) {
    const earlier = this.connected ? this.vehicles : new Map();
    const merged = (news) => {
      const old = earlier.get(news.id);
      const trail = [...(old?.trail ?? []), ...news.trail].slice(-TRAIL_POINTS);
      const itinerary = news.itinerary ?? old?.itinerary ?? [];
      const plannedWay = news.plannedWay ?? old?.plannedWay ?? [];
      return [news.id, { ...news, trail, itinerary, plannedWay }];
    };
    this.vehicles = new Map(vehicles.map(merged));
    this.#takeOrders(orders);
    Object.assign(this, whole, { connected: true });
    this.history = history ?? this.history;
    this.stations = stations ?? this.stations;
    this.changes = changes ?? this.changes;
    if (map) {
      this.zones = map.zones ?? this.zones;
      if (JSON.stringify(map.accessPoints) !== JSON.stringify(this.accessPoints)) this.accessPoints = map.accessPoints;
      if (JSON.stringify(map.frame) !== JSON.stringify(this.frame)) this.frame = map.frame;
    }
    this.onChange(map?.changed ?? []);
  }

  #takeOrders({ isWhole, changed }) {
    if (isWhole) this.orders.clear();
    if (!changed.length) return;
    for (const order of changed) {
      this.orders.delete(order.id);
      this.orders.set(order.id, order);
    }
    [...this.orders.values()].filter(hasEnded).slice(0, -ENDED_ORDERS).forEach(({ id }) => this.orders.delete(id));
  }
}
