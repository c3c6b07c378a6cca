// The button that lists the page's shortcuts.

import { h, icon } from "./dom.js";
import { allShortcuts, areLettersOn, turnLetters } from "./keys.js";
import { menu } from "./popup.js";

/** The shortcut that opens the list. */
export function keyListShortcut(view) {
  return { keys: ["?"], meaning: "This list", press: () => view.set({ showsKeys: true }) };
}

function keyList(view) {
  const line = ({ keys, meaning }) =>
    h(
      "tr",
      null,
      h(
        "th",
        { scope: "row" },
        keys.map((key) => h("kbd", null, key)),
      ),
      h("td", null, meaning),
    );
  const onchange = (event) => {
    turnLetters(event.target.checked);
    view.redraw();
  };
  return menu(
    "Keys",
    () => view.set({ showsKeys: false }),
    h("table.woe-keys", null, h("tbody", null, allShortcuts().map(line))),
    h(
      "label.woe-check",
      null,
      h("input", { type: "checkbox", checked: areLettersOn(), onchange }),
      "Use the letter keys",
    ),
  );
}

/** The button, and its list while that is open. */
export function keyListButton(view) {
  const { showsKeys = false } = view.local;
  const props = {
    "aria-label": "Keys",
    title: "Keys (?)",
    "aria-expanded": String(showsKeys),
    onclick: () => view.set({ showsKeys: !showsKeys }),
  };
  return h("span.woe-anchor", null, h("button.woe-button.square", props, icon("keyboard")), showsKeys && keyList(view));
}
