// Draws what lies on the map: access points, vehicles and routes.

import { ago, colour } from "./format.js";

const MAX_LABELS = 60;
const MAX_NAME = 24;

export class Overlay {
  /** The boxes of the labels so far. A label that would cover one is left out. */
  #labels = [];

  /** @param {CanvasRenderingContext2D} context @param {DOMMatrix} view From metres to CSS pixels. */
  constructor(context, { a, d, e, f }) {
    this.context = context;
    this.toScreen = ([x, y]) => [a * x + e, d * y + f];
    this.paper = colour("paper");
  }

  trails(vehicles) {
    this.context.globalAlpha = 0.45;
    this.#stroke(vehicles.flatMap(({ trail }) => [null, ...trail]), colour("online"), 2);
    this.context.globalAlpha = 1;
  }

  itineraries(vehicles) {
    this.#stroke(vehicles.flatMap((vehicle) => [null, ...ahead(vehicle)]), colour("online"), 2.5, [2.5, 3.5]);
  }

  plan({ ends, routes }) {
    for (const [route, name, width, dash] of [[routes?.radioAware, "aware", 4.5, []], [routes?.shortest, "shortest", 2, [7, 5]]]) {
      if (!dash.length) this.#stroke(route?.waypoints ?? [], this.paper, width + 3);
      this.#stroke(route?.waypoints ?? [], colour(name), width, dash);
    }
    ends.forEach((end, index) => {
      this.#mark(end, 0, "M-7 -7H7V7H-7Z", colour("aware"));
      this.#label(end, index ? "Goal" : "Start", colour("aware"));
    });
  }

  markers(vehicles, accessPoints) {
    const [online, offline, radio] = ["online", "offline", "access-point"].map(colour);
    const placed = vehicles.filter(({ at }) => at).sort((a, b) => a.online - b.online);
    accessPoints.forEach(({ x, y }) => this.#mark([x, y], 0, "M0 -9L8 6H-8Z", radio));
    for (const vehicle of placed) {
      if (vehicle.online && vehicle.suspect) this.#mark(vehicle.at, 0, "M0 -10L10 0L0 10L-10 0Z", offline);
      else if (vehicle.online) this.#mark(vehicle.at, vehicle.yaw, "M12 0L3 6A6.7 6.7 0 1 1 3 -6Z", online);
      else this.#mark(vehicle.at, Math.PI / 4, "M-9 -2.5H-2.5V-9H2.5V-2.5H9V2.5H2.5V9H-2.5V2.5H-9Z", offline);
    }
    for (const { id, at, silentS, suspect, online: isOnline } of placed) {
      const troubles = [...(suspect ? ["suspect"] : []), ...(isOnline ? [] : [ago(silentS)])];
      this.#label(at, [short(id), ...troubles].join(", "), troubles.length ? offline : online);
    }
    accessPoints.forEach(({ id, x, y }) => this.#label([x, y], short(id), radio));
  }

  /** A null among the points lifts the pen. */
  #stroke(points, strokeStyle, lineWidth, dash = []) {
    const { context } = this;
    context.beginPath();
    points.forEach((point, i) => point && context[points[i - 1] ? "lineTo" : "moveTo"](...this.toScreen(point)));
    Object.assign(context, { strokeStyle, lineWidth });
    context.setLineDash(dash);
    context.stroke();
    context.setLineDash([]);
  }

  #mark(point, yaw, outline, fillStyle) {
    const { context } = this;
    const shape = new Path2D(outline);
    context.save();
    context.translate(...this.toScreen(point));
    context.rotate(-yaw);
    Object.assign(context, { fillStyle, strokeStyle: this.paper, lineWidth: 3 });
    context.stroke(shape);
    context.fill(shape);
    context.restore();
  }

  #label(point, text, fillStyle) {
    const { context } = this;
    const { clientWidth, clientHeight } = context.canvas;
    const [x, y] = this.toScreen(point);
    if (this.#labels.length >= MAX_LABELS || x < 0 || y < 0 || x > clientWidth || y > clientHeight) return;
    const { width } = context.measureText(text);
    const left = x + 13 + width < clientWidth ? x + 13 : x - 13 - width;
    if (this.#labels.some((other) => Math.abs(other.y - y) < 14 && other.left < left + width && left < other.left + other.width)) return;
    this.#labels.push({ left, y, width });
    Object.assign(context, { fillStyle, strokeStyle: this.paper, lineWidth: 3.5, textBaseline: "middle" });
    context.strokeText(text, left, y);
    context.fillText(text, left, y);
  }
}

const short = (name) => ([...name].length > MAX_NAME ? `${[...name].slice(0, MAX_NAME).join("")}…` : name);

/** What is left of a vehicle's itinerary, from the leg that it is nearest to. */
function ahead({ at, itinerary }) {
  if (!at || !itinerary.length) return itinerary;
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const detours = itinerary.slice(1).map((to, i) => distance(itinerary[i], at) + distance(at, to) - distance(itinerary[i], to));
  return [at, ...itinerary.slice(detours.indexOf(Math.min(...detours)) + 1)];
}
