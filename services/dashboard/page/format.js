// Numbers as text, and text as numbers.

export const percent = (share) => `${Math.round(100 * share)}%`;
export const metres = (value) => `${value.toFixed(1)} m`;
export const place = ([x, y]) => `${x.toFixed(1)}, ${y.toFixed(1)}`;
export const ago = (seconds) => `${duration(seconds)} ago`;
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.round(Math.max(seconds, 0))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86400)} days`;
}

/** The point in a text such as "3, -4.5", or null. @param {string} text */
export function parsePoint(text) {
  const parts = text.replaceAll("−", "-").split(",");
  const numbers = parts.map((part) => (part.trim() ? Number(part) : NaN));
  return numbers.length === 2 && numbers.every(Number.isFinite) ? numbers : null;
}

/** The first of "prefix-1", "prefix-2" and so on that is not among `taken`. */
export function freeName(prefix, taken) {
  let number = 1;
  while (taken.includes(`${prefix}-${number}`)) number++;
  return `${prefix}-${number}`;
}
