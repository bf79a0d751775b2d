// Numbers as text, and text as elements. Nothing on this page is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);
export const percent = (share) => `${Math.round(100 * share)}%`;
export const metres = (value) => `${value.toFixed(1)} m`;
export const place = ([x, y]) => `${x.toFixed(1)}, ${y.toFixed(1)}`;

/** @param {number} seconds */
export function ago(seconds) {
  if (seconds < 120) return `${seconds} s ago`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min ago`;
  return seconds < 172800 ? `${Math.round(seconds / 3600)} h ago` : `${Math.round(seconds / 86400)} days ago`;
}

/** @param {string} tag @param {string} className @param {...(Node|string)} children */
export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that it can be selected, and is not read out again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const styles = getComputedStyle(document.documentElement);

/** One of the colours in style.css. @param {string} name */
export const colour = (name) => styles.getPropertyValue(`--${name}`).trim();

/** The address of one of the server's resources, without any login that this page's has. */
export const address = (path) => new URL(path, location.origin + location.pathname);

/** Sizes a canvas for the screen, and gives a cleared context that counts in CSS pixels. */
export function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "12px system-ui, sans-serif";
  context.lineJoin = "round";
  return context;
}
