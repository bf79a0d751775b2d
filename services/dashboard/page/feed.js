// Follows the server's events through any number of broken connections.

import { address } from "./format.js";

const RETRY_MS = 1000;
/** The server speaks four times a second, so this much silence is a link that has failed quietly. */
const SILENCE_MS = 8000;
const TRAIL_POINTS = 200;

export class Feed {
  connected = false;
  /** Why the server cannot reach coordination, if it cannot. */
  trouble = null;
  frame = null;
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
  #take({ map, vehicles, history, trouble, nodes, silentAddresses }) {
    const earlier = this.connected ? this.vehicles : new Map();
    const merged = (news) => {
      const old = earlier.get(news.id);
      const trail = [...(old?.trail ?? []), ...news.trail].slice(-TRAIL_POINTS);
      return [news.id, { ...news, trail, itinerary: news.itinerary ?? old?.itinerary ?? [] }];
    };
    this.vehicles = new Map(vehicles.map(merged));
    Object.assign(this, { connected: true, trouble, nodes, silentAddresses, history: history ?? this.history });
    if (map) {
      this.accessPoints = map.accessPoints;
      if (JSON.stringify(map.frame) !== JSON.stringify(this.frame)) this.frame = map.frame;
    }
    this.onChange(map?.changed ?? []);
  }
}
