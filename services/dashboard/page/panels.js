// The header, and the lists of vehicles and nodes.

import { ago, byId, element, percent, place, setText } from "./format.js";

const MAX_ROWS = 200;

/** @param {import("./feed.js").Feed} feed */
export function showHeader({ connected, trouble, frame, vehicles, history }) {
  const online = [...vehicles.values()].filter((vehicle) => vehicle.online).length;
  const latest = history.at(-1);
  const mapped = latest ? [`${Math.round(latest.knownM2).toLocaleString()} m² mapped (${percent(latest.known)})`] : [];
  const suspects = [...vehicles.values()].filter((vehicle) => vehicle.suspect).length;
  const suspected = suspects ? [`${suspects} suspect`] : [];
  setText(byId("summary"), [`${online} of ${vehicles.size} vehicles online`, ...suspected, ...mapped].join(" · "));

  const [status, notice] =
    (!connected && ["Reconnecting", "The dashboard cannot be reached. This is what it last showed."]) ||
    (trouble && ["No coordination", `Coordination does not answer, so this may be out of date (${trouble}).`]) ||
    ["Live", frame ? "" : "There is no map yet. It appears when the first vehicle registers."];
  setText(byId("status"), status);
  byId("status").dataset.state = status === "Live" ? "live" : "down";
  setText(byId("notice"), notice);
  byId("notice").hidden = !notice;
  document.title = `${status === "Live" ? `${online}/${vehicles.size} online` : status} · Radioway`;
}

/** @param {(id: string) => void} onPick */
export function showFleet({ vehicles }, onPick) {
  const all = [...vehicles.values()].sort((a, b) => a.id.localeCompare(b.id, undefined, { numeric: true }));
  // Rows keep their places, unless the list is too long to show those in trouble otherwise.
  const shown = all.length > MAX_ROWS ? all.sort((a, b) => b.idShared - a.idShared || b.suspect - a.suspect || !!b.halted - !!a.halted || a.online - b.online).slice(0, MAX_ROWS) : all;
  const make = () => {
    const button = element("button", "", element("b", ""), element("span", "name"), element("span", "quiet"));
    button.addEventListener("click", () => onPick(button.title));
    return element("li", "", button);
  };
  fill(byId("fleet"), shown, make, ({ firstChild: button }, { id, online, suspect, idShared, halted, at, signal, silentS }) => {
    const [mark, name, detail] = button.children;
    button.title = id;
    mark.className = online && !suspect && !idShared && !halted ? "online" : "offline";
    setText(mark, online ? (suspect || idShared ? "◆" : halted ? "■" : "●") : "✕");
    setText(name, id);
    const link = signal ? `${signal[0]}, ${signal[1]} dBm` : "online";
    const heard = `heard ${ago(silentS)}${at ? ` at ${place(at)}` : ""}`;
    const trouble = idShared ? "two vehicles use this id" : suspect ? "suspect: scans held out" : halted;
    setText(detail, online ? trouble || link : [suspect ? "suspect" : halted, heard].filter(Boolean).join(", "));
    detail.title = halted ?? "";
  });
  const more = all.length - shown.length;
  setText(byId("fleet-note"), all.length ? (more ? `And ${more} more.` : "") : "No vehicle has registered.");
}

export function showNodes({ nodes, silentAddresses }) {
  const make = () => element("li", "", element("span", "name"), element("span", "load", element("i", "")), element("span", ""));
  fill(byId("nodes"), nodes, make, ({ children: [name, load, detail] }, node) => {
    setText(name, node.name);
    load.firstChild.style.width = percent(node.answering ? node.busy : 0);
    detail.className = node.answering ? "quiet" : "quiet offline";
    detail.title = `${node.workers} workers. A new task would wait ${Math.round(1000 * node.waitS)} ms`;
    setText(detail, node.answering ? `${percent(node.busy)} busy, ${node.queued} queued` : "not answering");
  });
  const unnamed = silentAddresses - nodes.filter((node) => !node.answering).length;
  setText(byId("nodes-note"), unnamed > 0 ? `No answer from ${unnamed} of the addresses.` : nodes.length ? "" : "None is known.");
}

/** Rows are updated in place, so that a click or the focus outlasts the next event. */
function fill(list, items, make, update) {
  while (list.children.length > items.length) list.lastChild.remove();
  while (list.children.length < items.length) list.append(make());
  items.forEach((item, index) => update(list.children[index], item));
}
