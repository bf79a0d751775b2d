// Two clicks and some settings, and the two routes that they give.

import { address, byId, element, metres, percent, place, setText } from "./format.js";

const NAMES = { shortest: "Shortest", radioAware: "Radio-aware" };
const FIGURES = [
  ["Length", (route) => metres(route.lengthM)],
  ["In coverage", (route) => percent(route.covered)],
  ["Longest outage", (route) => metres(route.longestOutageM)],
  ["Radio weight", (route) => metres(route.radioM)],
  ["Handovers", (route) => `${route.handovers}`],
];
/** While the map changes, the routes are planned again this often. */
const REFRESH_MS = 3000;

export class Planner {
  /** The start, and then the goal. */
  ends = [];
  routes = null;
  #form = byId("settings");
  #busy = false;
  #outdated = false;
  #mapChanged = false;

  constructor(onChange) {
    this.onChange = onChange;
    this.#form.addEventListener("input", () => this.#plan());
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    byId("clear").addEventListener("click", () => this.#setEnds([]));
    setInterval(() => this.#mapChanged && !document.hidden && this.#plan(), REFRESH_MS);
    this.#show();
  }

  /** @param {number[]} point */
  pick(point) {
    this.#setEnds(this.ends.length === 1 ? [...this.ends, point] : [point]);
  }

  noteMapChange() {
    this.#mapChanged = this.ends.length === 2;
  }

  #setEnds(ends) {
    Object.assign(this, { ends, routes: null });
    this.#plan();
  }

  /** One request at a time. Whatever changes meanwhile is asked for after it. */
  async #plan() {
    this.#show();
    this.#outdated = this.#busy;
    if (this.#busy || this.ends.length < 2 || !this.#form.checkValidity()) return;
    const { ends } = this;
    const [[fromX, fromY], [toX, toY]] = ends;
    const settings = [...new FormData(this.#form)].filter(([, value]) => value !== "");
    const query = new URLSearchParams({ fromX, fromY, toX, toY, ...Object.fromEntries(settings) });
    this.#busy = true;
    this.#mapChanged = false;
    let routes;
    try {
      routes = await (await fetch(address(`plan?${query}`), { signal: AbortSignal.timeout(40000) })).json();
    } catch {
      const failure = { message: "the dashboard did not answer" };
      routes = { shortest: failure, radioAware: failure };
      this.#mapChanged = true;
    }
    this.#busy = false;
    if (ends === this.ends) this.routes = routes;
    if (this.#outdated) this.#plan();
    else this.#show();
  }

  #show() {
    const routes = Object.entries(NAMES).map(([key, name]) => ({ name, ...this.routes?.[key] }));
    const found = routes.filter((route) => route.waypoints);
    const between = this.routes ? `From ${this.ends.map(place).join(" to ")} m.` : "Planning…";
    setText(byId("hint"), ["Click a start on the map.", "Now click a goal.", between][this.ends.length]);
    setText(byId("alpha-value"), Number(this.#form.elements.alpha.value).toFixed(2));
    byId("clear").hidden = !this.ends.length;
    byId("routes").hidden = !found.length;

    const row = ([name, figure]) =>
      element("tr", "", element("th", "", name), ...routes.map((route) => element("td", "", route.waypoints ? figure(route) : "none")));
    byId("routes").tBodies[0].replaceChildren(...FIGURES.map(row));
    const longest = Math.max(...found.map((route) => route.lengthM));
    const messages = new Set(routes.flatMap((route) => route.message ?? []));
    byId("forecasts").replaceChildren(
      ...found.flatMap((route) => [element("p", "quiet", `${route.name}: link along the way, hatched if none`), forecast(route, longest)]),
      ...[...messages].map((message) => element("p", "quiet offline", `No route: ${message}.`)),
    );
    this.onChange();
  }
}

/** A bar of the route's stretches, to the scale of the longer route. */
function forecast(route, longestM) {
  const stretch = ({ fromM, toM, accessPoint, rateMbps }) => {
    const bar = element("i", accessPoint ? "" : "outage");
    bar.style.width = `${(100 * (toM - fromM)) / longestM}%`;
    bar.title = `${fromM.toFixed(1)} to ${metres(toM)}: ${accessPoint ? `${accessPoint}, ${Math.round(rateMbps)} Mbit/s` : "no link"}`;
    return bar;
  };
  return element("div", "forecast", ...route.forecast.map(stretch));
}
