// Zones on the map: keep-out zones hatched, and speed zones with a dashed edge.

import { middleOf } from "../geometry.js";
import { short } from "../map/pen.js";

export const toneOf = ({ speedPercent }) => (speedPercent ? "slow" : "keep-out");

export function drawZones(pen, zones) {
  for (const zone of zones) {
    drawArea(pen, zone);
    pen.label(middleOf(zone.corners), short(zone.id) + (zone.speedPercent ? `, ${zone.speedPercent}%` : ""), toneOf(zone), 1, true);
  }
}

export function drawArea(pen, zone) {
  const { corners, speedPercent } = zone;
  pen.polygon(corners, toneOf(zone), speedPercent ? { alpha: 0.18 } : { alpha: 0.6, isHatched: true });
  pen.line([...corners, corners[0]], toneOf(zone), 2, { dash: speedPercent ? [7, 4] : [] });
}
