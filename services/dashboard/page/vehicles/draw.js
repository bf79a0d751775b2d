// Vehicles on the map: trails, routes and grants below, and marks and waits above.

import { ago } from "../format.js";
import { distance } from "../geometry.js";
import { short } from "../map/pen.js";
import { dueBack } from "./state.js";

/** With more vehicles in view, marks shrink, and only the chosen one has a trail and a route. */
const CROWD = 60;
/** In a crowd, only it and so many of the overdue have a label. */
const LABELS_IN_A_CROWD = 8;
const ARROW = "M12 0L3 6A6.7 6.7 0 1 1 3 -6Z";
const DIAMOND = "M0 -10L10 0L0 10L-10 0Z";
const SQUARE = "M-7 -7H7V7H-7Z";
const CROSS = "M-9 -2.5H-2.5V-9H2.5V-2.5H9V2.5H2.5V9H-2.5V2.5H-9Z";

const inView = (pen, vehicles) => [...vehicles].filter(({ at }) => at && pen.sees(at));

/** @param {{trails: boolean, routes: boolean}} shown */
export function drawWays(pen, vehicles, shown, chosenId) {
  const chosen = vehicles.filter(({ id }) => id === chosenId);
  const detailed = inView(pen, vehicles).length > CROWD ? chosen : vehicles.filter(({ at }, i) => i < CROWD || (at && pen.sees(at)));
  if (shown.trails) pen.line(detailed.flatMap(({ trail }) => [null, ...trail]), "online", 1.5, { alpha: 0.3 });
  for (const { carrier } of vehicles.filter(({ carrier }) => carrier?.grant.length)) {
    const { grant, radiusM, expectedAt } = carrier;
    // A line of no length would not be drawn.
    const corners = grant.length > 1 ? grant : [grant[0], [grant[0][0] + 0.001, grant[0][1]]];
    pen.line(corners, expectedAt ? "offline" : "online", Math.max(2 * radiusM * pen.scale, 5), { alpha: 0.35, cap: "round" });
  }
  if (shown.routes) pen.line(detailed.flatMap((vehicle) => [null, ...routeOf(vehicle)]), "online", 2.5, { dash: [2.5, 3.5] });
  chosen.forEach((vehicle) => pen.line(routeOf(vehicle), "online", 3, { halo: true }));
}

/** @param {Map<string, object>} vehicles */
export function drawVehicles(pen, vehicles, chosenId) {
  const seen = inView(pen, vehicles.values());
  const isCrowd = seen.length > CROWD;
  const labelled = new Set(isCrowd ? seen.filter(({ carrier }) => carrier?.overdue).slice(0, LABELS_IN_A_CROWD) : seen);
  for (const { at, carrier } of seen) {
    const awaited = vehicles.get(carrier?.waitsFor);
    if (awaited?.at) pen.arrow(at, awaited.at, "offline", isCrowd ? 5 : 11);
  }
  for (const vehicle of seen.sort((a, b) => a.online - b.online)) {
    const { id, at, carrier } = vehicle;
    const [outline, yaw, remark] = lookOf(vehicle);
    const tone = outline === ARROW ? "online" : "offline";
    const isChosen = id === chosenId;
    pen.mark(at, outline, tone, { yaw, size: isCrowd && !isChosen ? 0.55 : 1, hasHalo: !isCrowd });
    if (isChosen) pen.circle(at, 17, "ink", 2);
    const expectedAt = !carrier?.overdue && carrier?.grant.length > 1 && carrier.expectedAt;
    if (expectedAt) pen.circle(expectedAt, isCrowd ? 4 : 8, "offline", 2.5);
    if (isChosen || labelled.has(vehicle)) pen.label(expectedAt || at, short(id) + (remark ? `, ${remark}` : ""), tone, isChosen ? 5 : remark ? 3 : 2);
  }
}

/** Its outline, the angle of that, and a few words if it is held up. */
function lookOf(vehicle) {
  const { online, silentS, suspect, held, paused, trouble, yaw, carrier } = vehicle;
  if (carrier?.overdue) return [CROSS, Math.PI / 4, "overdue"];
  if (carrier?.expectedAt) return [CROSS, Math.PI / 4, dueBack(vehicle)];
  if (!online) return [CROSS, Math.PI / 4, ago(silentS)];
  if (suspect) return [DIAMOND, 0, held ? "held" : "suspect"];
  if (paused || trouble) return [SQUARE, 0, trouble ? "in trouble" : "paused"];
  return [ARROW, yaw, carrier?.waitsFor ? `waits for ${short(carrier.waitsFor)}` : ""];
}

/** Its grant and what is planned beyond that. Without a grant, what is left of the curve that it has reported. */
function routeOf({ at, itinerary, plannedWay, carrier }) {
  if (carrier?.grant.length) return [...carrier.grant, ...plannedWay];
  if (!at || !itinerary.length) return itinerary;
  const detours = itinerary.slice(1).map((to, i) => distance(itinerary[i], at) + distance(at, to) - distance(itinerary[i], to));
  return [at, ...itinerary.slice(detours.indexOf(Math.min(...detours)) + 1)];
}
