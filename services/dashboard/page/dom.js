// Makes and updates elements. Nothing on this page is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);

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

/**
 * Gives `parent` one child for each item. A child stays with its item's `key`, so a click or the focus never
 * passes to another item when the list changes.
 * @param {() => Element} make @param {(child: Element, item: object) => void} update
 */
export function fill(parent, items, make, update) {
  const keys = new Set(items.map(({ key }) => key));
  const known = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  known.forEach((child, key) => keys.has(key) || child.remove());
  let next = parent.firstElementChild;
  for (const item of items) {
    const child = known.get(item.key) ?? make();
    child.dataset.key = item.key;
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
    update(child, item);
  }
  if (focused?.isConnected && document.activeElement !== focused) focused.focus({ preventScroll: true });
}

/** Wraps `work` so that it runs once in the next frame, however often it is asked for. */
export function oncePerFrame(work) {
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
