// What a vehicle is doing, in words.

import { ago, duration, place } from "../format.js";

/** Where on its grant a silent vehicle must be. */
export function stretchOf({ carrier: { grant } }) {
  return grant.length > 1 ? `its grant from ${place(grant[0])} to ${place(grant.at(-1))}` : `at ${place(grant[0])}`;
}

/** When a silent vehicle should be at the end of its grant, where there is a link. */
export function dueBack({ carrier: { dueInS } }) {
  return dueInS >= 0 ? `due back in ${duration(dueInS)}` : `due back ${ago(-dueInS)}`;
}

/** Its mark in a list, its tone, the words, and a rank that is higher the more it needs an operator. */
export function stateOf(vehicle, orders) {
  const { at, online, silentS, suspect, held, idShared, paused, trouble, signal, carrier } = vehicle;
  const heard = `heard ${ago(silentS)}${at ? ` at ${place(at)}` : ""}`;
  const alarm = (mark, words, rank) => ({ mark: online ? mark : "✕", tone: "offline", words: online ? words : `${words}, ${heard}`, rank });
  const normal = (words, rank = 0) => ({ mark: "●", tone: "online", words, rank });
  if (carrier?.overdue) return { mark: "✕", tone: "offline", words: `overdue, heard ${ago(silentS)}`, rank: 5 };
  if (idShared) return alarm("◆", "two vehicles use this id", 4);
  if (suspect) return alarm("◆", held ? "held: scans kept out" : "suspect: scans held out", 4);
  if (trouble || paused) return alarm("■", trouble || "paused", 3);
  if (carrier?.expectedAt) return { mark: "○", tone: "offline", words: `no link, ${dueBack(vehicle)}`, rank: 2 };
  if (!online) return { mark: "✕", tone: "offline", words: heard, rank: 2 };
  if (carrier?.waitsFor) return normal(`waits for ${carrier.waitsFor}`, 1);
  const order = orders.get(carrier?.orderIds[0]);
  if (order) return normal(`${order.state === "carrying" ? "carries" : "fetches"} ${order.id}`);
  if (carrier) return normal("idle");
  return normal(signal ? `${signal[0]}, ${signal[1]} dBm` : "online");
}
