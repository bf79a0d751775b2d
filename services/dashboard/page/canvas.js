// What the map and the charts share: a canvas of the right size, and the theme's colours.

const styles = getComputedStyle(document.documentElement);

/** One of the colours in theme.css. @param {string} name */
export const colour = (name) => styles.getPropertyValue(`--${name}`).trim();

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
