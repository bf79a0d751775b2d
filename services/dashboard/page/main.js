// Wires the parts together. Whatever changes asks for a frame, and each frame draws it all.

import { drawChart } from "./chart.js";
import { Feed } from "./feed.js";
import { byId, freshContext, place, setText } from "./format.js";
import { Overlay } from "./map.js";
import { showFleet, showHeader, showNodes } from "./panels.js";
import { Planner } from "./planner.js";
import { Tiles } from "./tiles.js";
import { Viewport } from "./viewport.js";

const canvas = byId("map");
const [redraw, refreshPanels] = [draw, showPanels].map(oncePerFrame);
const tiles = new Tiles(redraw);
const planner = new Planner(redraw);
const viewport = new Viewport(canvas, {
  onMove: redraw,
  onPick: (point) => feed.frame && planner.pick(point),
  onHover: (point) => feed.frame && setText(byId("cursor"), `${place(point)} m`),
});
const feed = new Feed((changedTiles) => {
  tiles.update(feed.frame, changedTiles);
  viewport.setFrame(feed.frame);
  if (changedTiles.length) planner.noteMapChange();
  // A hidden tab draws no frames, but its title should still tell.
  showHeader(feed);
  refreshPanels();
  redraw();
});

byId("zoom-in").addEventListener("click", () => viewport.zoom(1.5));
byId("zoom-out").addEventListener("click", () => viewport.zoom(1 / 1.5));
byId("zoom-fit").addEventListener("click", () => viewport.fit());
byId("legend").addEventListener("change", restyle);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", restyle);
restyle();

function restyle() {
  tiles.setColours(byId("show-coverage").checked);
  redraw();
}

function draw() {
  const context = freshContext(canvas);
  if (!feed.frame) return;
  const [view, vehicles] = [viewport.matrix, [...feed.vehicles.values()]];
  tiles.draw(context, view, feed.connected);
  const overlay = new Overlay(context, view);
  if (byId("show-trails").checked) overlay.trails(vehicles);
  if (byId("show-itineraries").checked) overlay.itineraries(vehicles);
  overlay.plan(planner);
  overlay.markers(vehicles, feed.accessPoints);

  const power = 10 ** Math.floor(Math.log10(130 / viewport.scale));
  const length = [5, 2, 1].map((step) => step * power).find((length) => length * viewport.scale <= 130) ?? power;
  setText(byId("scale"), `${Number(length.toPrecision(1))} m`);
  byId("scale").style.width = `${length * viewport.scale}px`;
}

function showPanels() {
  showFleet(feed, (id) => feed.vehicles.get(id)?.at && viewport.goTo(feed.vehicles.get(id).at));
  showNodes(feed);
  drawChart(byId("chart"), feed.history);
}

/** @param {() => void} work */
function oncePerFrame(work) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    requestAnimationFrame(() => {
      due = false;
      work();
    });
  };
}
