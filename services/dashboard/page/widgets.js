// The kinds of list that the panels are made of.

import { element, fill, setText } from "./dom.js";

/** No list shows more, since a filter finds the rest sooner than scrolling would. */
export const MAX_ROWS = 200;

/** @param {{key: string, mark: string, tone: string, name: string, detail: string, isCurrent: boolean}[]} rows */
export function showRows(list, rows, onPick) {
  const make = () => element("li", "", element("button", "", element("b", ""), element("span", "name"), element("span", "quiet")));
  fill(list, rows, make, ({ firstChild: button }, row) => {
    const [mark, name, detail] = button.children;
    Object.assign(button, { onclick: () => onPick(row.key), title: `${row.name}: ${row.detail}`, ariaCurrent: `${!!row.isCurrent}` });
    Object.assign(mark, { className: row.tone, ariaHidden: "true" });
    setText(mark, row.mark);
    setText(name, row.name);
    setText(detail, row.detail);
  });
}

/** @param {{key: string, title: string, detail: string, buttons: object[]}[]} items */
export function showItems(list, items) {
  const make = () => element("li", "", element("b", "name"), element("span", "quiet"), element("div", "buttons"));
  fill(list, items, make, ({ children: [title, detail, buttons] }, item) => {
    title.title = item.title;
    setText(title, item.title);
    setText(detail, item.detail);
    showButtons(buttons, item.buttons, item.title);
  });
}

/** A button's key is its label. `subject` tells a screen reader what they are for. */
export function showButtons(parent, buttons, subject) {
  Object.assign(parent, { role: "group", ariaLabel: subject });
  fill(parent, buttons, () => element("button", ""), (button, { key, className = "", onPress }) => {
    Object.assign(button, { className, onclick: onPress });
    setText(button, key);
  });
}

/** @param {Object<string, ?string>} facts Those without a value are left out. */
export function showFacts(list, facts) {
  const items = Object.entries(facts).filter(([, value]) => value).map(([key, value]) => ({ key, value }));
  fill(list, items, () => element("div", "", element("dt", ""), element("dd", "")), ({ children: [term, text] }, { key, value }) => {
    setText(term, key);
    setText(text, value);
  });
}

/** @param {string[][]} rows Each begins with its title. */
export function showTable(table, rows) {
  const row = ([title, ...cells]) => element("tr", "", element("th", "", title), ...cells.map((cell) => element("td", "", cell)));
  table.tBodies[0].replaceChildren(...rows.map(row));
}
