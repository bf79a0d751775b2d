// What needs an operator, with the buttons that deal with it.

import { byId, setText } from "./dom.js";
import { counted, duration, place } from "./format.js";
import { isInside } from "./geometry.js";
import { vehicleButtons } from "./vehicles/buttons.js";
import { stretchOf } from "./vehicles/state.js";
import { showItems } from "./widgets.js";

const MAX_SHOWN = 50;

/** The most urgent come first. Each names the vehicle or the place that it is about, and what can be done. */
export function findAlerts({ vehicles, accessPoints, certificates, zones }) {
  const about = (kind, isSo, words, remedies = []) =>
    [...vehicles.values()].filter(isSo).map((vehicle) => {
      const [title, detail] = words(vehicle);
      return { key: `${kind} ${vehicle.id}`, title: `${vehicle.id} ${title}`, detail, vehicle, remedies };
    });
  const closed = zones.filter(({ speedPercent }) => !speedPercent);
  const zoneAround = ({ at }) => at && closed.find(({ corners }) => isInside(at, corners));
  const failure = ({ id, at }) => ({ key: `radio ${id}`, title: `${id} has failed`, detail: `Vehicles find no link around this access point, at ${place(at)}.`, at });
  const expiry = ({ server, expiry }) => ({ key: `certificate ${server}`, title: `Renew the certificate of ${server}`, detail: `It ${expiry}. Run radioway credentials renew.` });
  return [
    ...about("overdue", (it) => it.carrier?.overdue, (it) => ["is overdue", `Silent for ${duration(it.silentS)}. Search ${stretchOf(it)}.`], ["Release"]),
    ...about("trouble", (it) => it.trouble, (it) => ["is in trouble", it.trouble], ["Release"]),
    ...about("suspect", (it) => it.suspect && !it.held, () => ["is suspect", "Its scans disagree with the map."], ["Trust", "Hold"]),
    ...about("shared", (it) => it.idShared, () => ["is two vehicles", "Both use this id. Give each its own."]),
    ...about("zone", (it) => it.carrier && zoneAround(it), (it) => ["is in a keep-out zone", `It leaves ${zoneAround(it).id} by itself, unless it is paused or its way is blocked.`]),
    ...accessPoints.filter(({ failed }) => failed).map(failure),
    ...about("held", (it) => it.held, () => ["is held", "Its scans are kept out of the map."], ["Trust", "End hold"]),
    ...certificates.map(expiry),
  ];
}

/** @param {{showVehicle: (id: string) => void, showPlace: (point: number[]) => void}} page */
export function showAlerts(alerts, page) {
  const item = (alert) => {
    const { vehicle, at, remedies } = alert;
    const show = { key: "Show", onPress: () => (vehicle ? page.showVehicle(vehicle.id) : page.showPlace(at)) };
    const fitting = vehicle ? vehicleButtons(vehicle).filter(({ key }) => remedies.includes(key)) : [];
    return { ...alert, buttons: vehicle || at ? [show, ...fitting] : [] };
  };
  byId("alert-section").hidden = !alerts.length;
  setText(byId("alert-title"), counted(alerts.length, "alert") + (alerts.length > MAX_SHOWN ? `, of which ${MAX_SHOWN} are shown` : ""));
  showItems(byId("alerts"), alerts.slice(0, MAX_SHOWN).map(item));
}
