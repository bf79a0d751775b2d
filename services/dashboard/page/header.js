// The summary, who is looking, and whether what they see is live.

import { byId, setText } from "./dom.js";
import { hasEnded } from "./feed.js";
import { counted, percent } from "./format.js";

/** @param {import("./feed.js").Feed} feed @param {number} alerts How many there are. */
export function showHeader(feed, alerts) {
  const { connected, trouble, frame, vehicles, orders, throughput, history } = feed;
  const online = [...vehicles.values()].filter((vehicle) => vehicle.online).length;
  const open = [...orders.values()].filter((order) => !hasEnded(order)).length;
  const latest = history.at(-1);
  const parts = [
    `${online} of ${vehicles.size} vehicles online`,
    orders.size && counted(open, "open order"),
    orders.size && `${Math.round(throughput.perHour).toLocaleString()} an hour`,
    latest && `${Math.round(latest.knownM2).toLocaleString()} m² mapped (${percent(latest.known)})`,
  ];
  setText(byId("summary"), parts.filter(Boolean).join(" · "));

  const [status, notice] =
    (!connected && ["Reconnecting", "The dashboard cannot be reached. This is what it last showed."]) ||
    (trouble && ["No coordination", `Coordination does not answer, so this may be out of date (${trouble}).`]) ||
    ["Live", frame ? "" : "There is no map yet. It appears when the first vehicle registers."];
  setText(byId("status"), status);
  byId("status").dataset.state = status === "Live" ? "live" : "down";
  setText(byId("notice"), notice);
  byId("notice").hidden = !notice;
  document.title = `${alerts ? `(${alerts}) ` : ""}${status === "Live" ? `${online}/${vehicles.size} online` : status} · Radioway`;
  showSession(feed);
}

function showSession({ session, mayChange }) {
  document.body.classList.toggle("may-change", mayChange);
  if (!session) return;
  const { name, role, restriction } = session;
  const named = name === role ? `Signed in as ${name}` : `Signed in as ${name} (${role})`;
  setText(byId("visitor"), name ? named : mayChange ? "" : "Read only: open it by its IP address to make changes");
  byId("visitor").title = restriction ?? "";
  byId("sign-in").hidden = !name || mayChange;
}
