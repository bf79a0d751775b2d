// The list of offload nodes.

import { byId, element, fill, setText } from "./dom.js";
import { percent } from "./format.js";

export function showNodes({ nodes, silentAddresses }) {
  const make = () => element("li", "", element("span", "name"), element("span", "load", element("i", "")), element("span", ""));
  fill(byId("nodes"), nodes.map((node) => ({ ...node, key: node.name })), make, ({ children: [name, load, detail] }, node) => {
    setText(name, node.name);
    load.firstChild.style.width = percent(node.answering ? node.busy : 0);
    detail.className = node.answering ? "quiet" : "quiet offline";
    detail.title = `${node.workers} workers. A new task would wait ${Math.round(1000 * node.waitS)} ms`;
    setText(detail, node.answering ? `${percent(node.busy)} busy, ${node.queued} queued` : "not answering");
  });
  const unnamed = silentAddresses - nodes.filter((node) => !node.answering).length;
  setText(byId("nodes-note"), unnamed > 0 ? `No answer from ${unnamed} of the addresses.` : nodes.length ? "" : "None is known.");
}
