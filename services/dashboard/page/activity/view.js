// How the shift has gone: the heat map, the charts, and who has changed what.

import { byId, element, fill, setText } from "../dom.js";
import { duration } from "../format.js";
import { drawHistory, drawThroughput } from "./charts.js";
import { Heat } from "./heat.js";

export class ActivityView {
  hidesWays = true;

  constructor(page) {
    this.page = page;
    this.heat = new Heat(page);
  }

  /** Lost links are best seen against the coverage that the model expects. */
  get hidesCoverage() {
    return this.heat.layer !== "outages";
  }

  underlay(pen) {
    this.heat.draw(pen);
  }

  show() {
    const { throughput, history, changes } = this.page.feed;
    if (!throughput) return;
    this.heat.show();
    setText(byId("per-hour"), Math.round(throughput.perHour).toLocaleString());
    setText(byId("per-hour-span"), `over the last ${duration(throughput.spanS)}`);
    drawThroughput(byId("throughput"), throughput);
    drawHistory(byId("chart"), history);

    const make = () => element("li", "", element("span", "quiet"), element("span", ""));
    fill(byId("changes"), changes.map((change) => ({ ...change, key: `${change.number}` })), make, ({ children: [time, text] }, { unixS, caller, change }) => {
      setText(time, new Date(1000 * unixS).toLocaleTimeString(undefined, { timeStyle: "short" }));
      setText(text, `${caller}: ${change}`);
    });
    setText(byId("changes-note"), changes.length ? "" : "None since the dashboard started.");
  }
}
