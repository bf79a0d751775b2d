// Wires the parts together. Whatever changes asks for a frame, and each frame draws it all.
//
// A view is the panel behind one tab. It has `show`, and may have any of these:
//   prompt          what a click on the map would do
//   pick(point)     takes a click on the map
//   grab(point)     gives a function that takes a drag from there, if there is something to drag
//   cancel()        takes Escape
//   underlay(pen)   draws below the vehicles, and overlay(pen) above them
//   hidesCoverage   whether its colours need a plain map, and hidesWays likewise for its lines
//   vehicleId       the vehicle to point out
//   accessPoints    those to draw in place of the site's

import { ActivityView } from "./activity/view.js";
import { findAlerts, showAlerts } from "./alerts.js";
import { freshContext } from "./canvas.js";
import { byId, oncePerFrame, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { place } from "./format.js";
import { showHeader } from "./header.js";
import { Pen } from "./map/pen.js";
import { showScale } from "./map/scale.js";
import { Tiles } from "./map/tiles.js";
import { Viewport } from "./map/viewport.js";
import { drawOrders, drawStations } from "./orders/draw.js";
import { OrdersView } from "./orders/view.js";
import { drawAccessPoints } from "./radio/draw.js";
import { RadioView } from "./radio/view.js";
import { RouteView } from "./route.js";
import { Tabs } from "./tabs.js";
import { drawVehicles, drawWays } from "./vehicles/draw.js";
import { FleetView } from "./vehicles/view.js";
import { drawZones } from "./zones/draw.js";
import { ZonesView } from "./zones/view.js";

const canvas = byId("map");
const redraw = oncePerFrame(draw);
const refreshPanels = oncePerFrame(showPanels);
const tiles = new Tiles(redraw);
let alerts = [];

const viewport = new Viewport(canvas, {
  onMove: redraw,
  onPick: (point) => feed.frame && openView().pick?.(point),
  onGrab: (point) => feed.frame && openView().grab?.(point),
  onHover: (point) => feed.frame && setText(byId("cursor"), `${place(point)} m`),
});
const feed = new Feed((changedTiles) => {
  tiles.update(feed.frame, changedTiles);
  viewport.setFrame(feed.frame);
  if (changedTiles.length) views.route.noteMapChange();
  alerts = findAlerts(feed);
  // A hidden tab draws no frames, but its title should still tell.
  showHeader(feed, alerts.length);
  page.refresh();
});

/** What the views share. */
const page = {
  feed,
  viewport,
  refresh() {
    refreshPanels();
    redraw();
  },
  showVehicle(id) {
    tabs.open("fleet");
    views.fleet.select(id);
  },
  showPlace: (point) => viewport.goTo(point),
  startRoute(point) {
    tabs.open("route");
    views.route.start(point);
  },
  plannedTrip: () => (views.route.ends.length === 2 ? views.route.ends : null),
};
const views = {
  fleet: new FleetView(page),
  orders: new OrdersView(page),
  zones: new ZonesView(page),
  radio: new RadioView(page),
  route: new RouteView(page),
  activity: new ActivityView(page),
};
const tabs = new Tabs(Object.keys(views), page.refresh);
const openView = () => views[tabs.current];

byId("zoom-in").addEventListener("click", () => viewport.zoom(1.5));
byId("zoom-out").addEventListener("click", () => viewport.zoom(1 / 1.5));
byId("zoom-fit").addEventListener("click", () => viewport.fit());
byId("legend").addEventListener("change", redraw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", page.refresh);
addEventListener("keydown", takeShortcut);

/** These spare a keyboard the way through a long list. */
function takeShortcut({ key, target, ctrlKey, metaKey, altKey }) {
  if (byId("confirm").open || ctrlKey || metaKey || altKey) return;
  if (key === "Escape") openView().cancel?.();
  if (target.matches("select, input:not([type=checkbox], [type=radio], [type=range])")) return;
  if (key === "m") canvas.focus();
  else if (tabs.names[key - 1]) tabs.openAndFocus(tabs.names[key - 1]);
}

function draw() {
  const context = freshContext(canvas);
  if (!feed.frame) return;
  const view = openView();
  viewport.keepUp();
  tiles.setColours(byId("show-coverage").checked && !view.hidesCoverage);
  tiles.draw(context, viewport.matrix, feed.connected);

  const pen = new Pen(context, viewport.matrix);
  const vehicles = [...feed.vehicles.values()];
  drawStations(pen, feed.stations);
  view.underlay?.(pen);
  drawZones(pen, feed.zones);
  if (!view.hidesWays) {
    const shown = { trails: byId("show-trails").checked, routes: byId("show-itineraries").checked };
    drawWays(pen, vehicles, shown, view.vehicleId);
    drawOrders(pen, feed.orders);
  }
  drawAccessPoints(pen, view.accessPoints ?? feed.accessPoints);
  drawVehicles(pen, feed.vehicles, view.vehicleId);
  view.overlay?.(pen);
  pen.writeLabels();
  showScale(viewport.scale);
}

function showPanels() {
  showAlerts(alerts, page);
  openView().show();
  setText(byId("prompt"), openView().prompt ?? "");
  byId("prompt").hidden = !openView().prompt || !feed.frame;
}
