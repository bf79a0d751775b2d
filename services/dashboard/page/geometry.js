// Points are [x, y], in metres or in pixels.

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const lengthOf = (points) => points.slice(1).reduce((sum, point, i) => sum + distance(points[i], point), 0);
export const middleOf = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
export const toCentimetres = (point) => point.map((value) => Math.round(100 * value) / 100);

/** Of the items with an `at`, the nearest to `point` within `reach`, if there is one. */
export function nearest(items, point, reach) {
  const near = [...items].filter(({ at }) => at && distance(at, point) <= reach);
  return near.sort((a, b) => distance(a.at, point) - distance(b.at, point))[0];
}

/** By the even-odd rule, as the server has it. */
export function isInside([x, y], corners) {
  const crosses = ([fromX, fromY], [toX, toY]) => fromY <= y !== toY <= y && x < fromX + ((toX - fromX) * (y - fromY)) / (toY - fromY);
  return corners.filter((corner, i) => crosses(corners.at(i - 1), corner)).length % 2 === 1;
}
