// Access points on the map, and what a trial would change.

import { short } from "../map/pen.js";
import { cellsToMetres } from "../map/viewport.js";

const TRIANGLE = "M0 -9L8 6H-8Z";

export function drawAccessPoints(pen, accessPoints) {
  for (const { id, at, failed, isEdited } of accessPoints.filter(({ at }) => pen.sees(at))) {
    const tone = isEdited ? "aware" : failed ? "offline" : "access-point";
    pen.mark(at, TRIANGLE, tone, { isHollow: failed });
    pen.label(at, short(id) + (failed ? ", failed" : ""), tone, failed || isEdited ? 3 : 0);
  }
}

/** Where an access point has been taken from, with a line to where it has gone if it has. */
export function drawFormerPlace(pen, from, to) {
  if (to) pen.line([from, to], "quiet", 1.5, { dash: [2, 4] });
  pen.mark(from, TRIANGLE, "quiet", { isHollow: true, size: 0.7 });
}

/** src/trial says what a result holds. */
export function drawResult(pen, { difference, before, after }, frame) {
  const blocksToMetres = cellsToMetres(frame).scale(difference.cellsPerBlock);
  const boxes = (runs) => runs.map(([row, column, count]) => [column, row, count, 1]);
  pen.rectangles(boxes(difference.gained), "online", { alpha: 0.4 }, blocksToMetres);
  pen.rectangles(boxes(difference.lost), "offline", { isHatched: true }, blocksToMetres);
  const joined = (routes) => routes.flatMap((route) => [null, ...route]);
  pen.line(joined(after.routes), "aware", 2.5, { halo: true });
  pen.line(joined(before.routes), "shortest", 1.2, { dash: [6, 5] });
}
