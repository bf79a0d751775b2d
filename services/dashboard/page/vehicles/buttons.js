// What an operator can do to a vehicle, and what is asked first.

import { act } from "../actions.js";
import { stretchOf } from "./state.js";

/** The buttons that fit the vehicle as it is now. */
export function vehicleButtons(vehicle) {
  const { id, carrier, paused, suspect, held } = vehicle;
  const button = (key, action, success, question) => ({ key, className: "operator", onPress: () => act({ action, id }, success, question?.()) });
  const stillPaused = paused ? " It stays paused until you resume it." : "";
  const buttons = [
    carrier && !paused && button("Pause", "pause", `Paused ${id}. It halts in coverage.`),
    paused && button("Resume", "resume", `Resumed ${id}.`),
    suspect && button("Trust", "trust", `The scans of ${id} are let in for a minute.${stillPaused}`, () => askToTrust(vehicle)),
    !held && button("Hold", "hold", `The scans of ${id} are kept out of the map${carrier ? ", and it is paused" : ""}.`),
    held && button("End hold", "endHold", `The scans of ${id} count again.${stillPaused}`),
    carrier && { ...button("Release", "release", `Released ${id}.`, () => askToRelease(vehicle)), className: "operator danger" },
  ];
  return buttons.filter(Boolean);
}

function askToRelease(vehicle) {
  const { id, online, carrier } = vehicle;
  const sentences = [
    carrier.grant.length && `This frees its space, ${stretchOf(vehicle)}. Other vehicles will drive there, so make sure that it has been taken away.`,
    carrier.orderIds.length && `Its orders (${carrier.orderIds.join(", ")}) are queued again. Put any load back where it was picked up.`,
    online && !carrier.expectedAt && "It is still reporting, so it may well still be there.",
  ];
  return { title: `Release ${id}?`, text: sentences.filter(Boolean).join(" "), verb: "Release" };
}

function askToTrust({ id }) {
  const text = "For a minute its scans change the map, however much they disagree with it. Do this only if it is where the map shows it, and the site has changed.";
  return { title: `Trust ${id}?`, text, verb: "Trust" };
}
