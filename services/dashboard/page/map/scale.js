// The scale bar.

import { byId, setText } from "../dom.js";

const LONGEST_PX = 130;

export function showScale(pixelsPerMetre) {
  const power = 10 ** Math.floor(Math.log10(LONGEST_PX / pixelsPerMetre));
  const length = [5, 2, 1].map((step) => step * power).find((length) => length * pixelsPerMetre <= LONGEST_PX) ?? power;
  setText(byId("scale"), `${Number(length.toPrecision(1))} m`);
  byId("scale").style.width = `${length * pixelsPerMetre}px`;
}
