// Which of the views is open. Arrow keys move among the tabs, as in any tab list.

import { byId } from "./dom.js";

export class Tabs {
  /** @param {string[]} names @param {() => void} onChange */
  constructor(names, onChange) {
    this.names = names;
    this.onChange = onChange;
    names.forEach((name) => byId(`tab-${name}`).addEventListener("click", () => this.open(name)));
    byId("tabs").addEventListener("keydown", (event) => this.#key(event));
    this.#show(names.find((name) => location.hash === `#${name}`) ?? names[0]);
  }

  open(name) {
    this.#show(name);
    this.onChange();
  }

  openAndFocus(name) {
    this.open(name);
    byId(`tab-${name}`).focus();
  }

  #show(current) {
    this.current = current;
    for (const name of this.names) {
      Object.assign(byId(`tab-${name}`), { ariaSelected: `${name === current}`, tabIndex: name === current ? 0 : -1 });
      byId(`view-${name}`).hidden = name !== current;
    }
  }

  #key(event) {
    const index = this.names.indexOf(this.current);
    const next = { ArrowLeft: index - 1, ArrowRight: (index + 1) % this.names.length, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    this.openAndFocus(this.names.at(next));
  }
}
