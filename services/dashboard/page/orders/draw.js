// Stations and the stops of orders on the map.

import { short } from "../map/pen.js";

const PICKUP = "M-4 -4H4V4H-4Z";
const DROP = "M5 0A5 5 0 1 1 5 -0.01Z";
const STATION = "M0 -5L5 0L0 5L-5 0Z";
/** With more in view, marks would only hide the map. */
const MAX_MARKS = 300;

export function drawStations(pen, stations) {
  for (const { name, at } of stations.filter(({ at }) => pen.sees(at)).slice(0, MAX_MARKS)) {
    pen.mark(at, STATION, "quiet", { isHollow: true });
    pen.label(at, short(name), "quiet", 1);
  }
}

/** The next stop of each order that has a vehicle. @param {Map<string, object>} orders */
export function drawOrders(pen, orders) {
  const stop = ({ state, from, to }) => (state === "assigned" ? [[from, PICKUP]] : state === "carrying" ? [[to, DROP]] : []);
  const stops = [...orders.values()].flatMap(stop).filter(([at]) => pen.sees(at));
  if (stops.length <= MAX_MARKS) stops.forEach(([at, outline]) => pen.mark(at, outline, "order", { isHollow: outline === PICKUP }));
}

/** The two ends of one order, or of one that is being picked. Either may be missing. */
export function drawEnds(pen, from, to) {
  if (from && to) pen.line([from, to], "order", 1.5, { dash: [8, 5] });
  for (const [at, outline, text] of [[from, PICKUP, "Pickup"], [to, DROP, "Drop"]].filter(([at]) => at)) {
    pen.mark(at, outline, "order", { size: 1.5, isHollow: outline === PICKUP });
    pen.label(at, text, "order", 4);
  }
}
