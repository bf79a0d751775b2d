// Two clicks and some settings, and the two routes that they give.

import { byId, element, setText } from "./dom.js";
import { metres, percent, place } from "./format.js";
import { get, oneAtATime } from "./server.js";
import { showTable } from "./widgets.js";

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

export class RouteView {
  /** The start, and then the goal. */
  ends = [];
  #routes = null;
  #form = byId("settings");
  #isOutdated = false;
  #zones = null;
  #ask = oneAtATime(() => this.#plan());

  constructor(page) {
    this.page = page;
    this.#form.addEventListener("input", () => this.#replan());
    this.#form.addEventListener("submit", (event) => event.preventDefault());
    byId("clear").addEventListener("click", () => this.cancel());
    setInterval(() => this.#isOutdated && !document.hidden && !byId("view-route").hidden && this.#ask(), REFRESH_MS);
    this.#showFigures();
  }

  get prompt() {
    return ["Click a start. This moves no vehicle.", "Now click a goal."][this.ends.length];
  }

  start(point) {
    this.#setEnds([point]);
  }

  pick(point) {
    this.#setEnds(this.ends.length === 1 ? [...this.ends, point] : [point]);
  }

  cancel() {
    this.#setEnds([]);
  }

  noteMapChange() {
    this.#isOutdated = this.ends.length === 2;
  }

  /** The figures change only with an answer, so only the zones are looked at here. */
  show() {
    if (this.#zones !== this.page.feed.zones) this.noteMapChange();
    this.#zones = this.page.feed.zones;
  }

  overlay(pen) {
    pen.line(this.#routes?.radioAware.waypoints ?? [], "aware", 4.5, { halo: true });
    pen.line(this.#routes?.shortest.waypoints ?? [], "shortest", 2, { dash: [7, 5] });
    this.ends.forEach((end, index) => {
      pen.mark(end, "M-7 -7H7V7H-7Z", "aware");
      pen.label(end, index ? "Goal" : "Start", "aware", 5);
    });
  }

  #setEnds(ends) {
    this.ends = ends;
    this.#routes = null;
    this.#replan();
  }

  #replan() {
    this.#showFigures();
    this.#ask();
  }

  async #plan() {
    const { ends } = this;
    if (ends.length < 2 || !this.#form.checkValidity()) return;
    const [[fromX, fromY], [toX, toY]] = ends;
    const settings = [...new FormData(this.#form)].filter(([, value]) => value !== "");
    const query = new URLSearchParams({ fromX, fromY, toX, toY, ...Object.fromEntries(settings) });
    this.#isOutdated = false;
    let routes;
    try {
      routes = await (await get(`plan?${query}`)).json();
    } catch ({ message }) {
      routes = { shortest: { message }, radioAware: { message } };
      this.#isOutdated = true;
    }
    if (ends === this.ends) this.#routes = routes;
    this.#showFigures();
  }

  #showFigures() {
    const routes = Object.entries(NAMES).map(([key, name]) => ({ name, ...this.#routes?.[key] }));
    const found = routes.filter((route) => route.waypoints);
    const between = this.#routes ? `From ${this.ends.map(place).join(" to ")} m.` : "Planning…";
    setText(byId("hint"), this.ends.length < 2 ? "Compare the shortest route between two places with the one that keeps to coverage." : between);
    setText(byId("alpha-value"), Number(this.#form.elements.alpha.value).toFixed(2));
    byId("clear").hidden = !this.ends.length;
    byId("routes").hidden = !found.length;

    showTable(byId("routes"), FIGURES.map(([name, figure]) => [name, ...routes.map((route) => (route.waypoints ? figure(route) : "none"))]));
    const longest = Math.max(...found.map((route) => route.lengthM));
    const messages = new Set(routes.flatMap((route) => route.message ?? []));
    byId("forecasts").replaceChildren(
      ...found.flatMap((route) => [element("p", "quiet", `${route.name}: link along the way, hatched if none`), forecast(route, longest)]),
      ...[...messages].map((message) => element("p", "quiet offline", `No route: ${message}.`)),
    );
    this.page.refresh();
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
