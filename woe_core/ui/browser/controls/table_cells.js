// The cells of an editable table, by their column's kind. Each is given its value, its name for screen readers, a
// function that sends another value, and its column.

import { h } from "../dom.js";
import { field, select } from "./field.js";

/** A box to tick, which calls `change` with its new state. */
export function checkbox(checked, label, change) {
  const onchange = (event) => change(event.target.checked);
  return h("input", { type: "checkbox", "aria-label": label, checked, onchange });
}

function checks(ticked, label, change, { options }) {
  const toggled = (option, on) => options.filter((own) => (own === option ? on : ticked.includes(own)));
  return options.map((option) =>
    h(
      "label.woe-check",
      { key: option },
      checkbox(ticked.includes(option), `${label}: ${option}`, (on) => change(toggled(option, on))),
      option,
    ),
  );
}

export const CELLS = {
  check: checkbox,
  checks,
  choice: (value, label, change, { options }) => select(label, options, value, change),
  text: (value, label, change) => field({ "aria-label": label, title: value, value }, (text) => change(text)),
  button: (value, label, change) =>
    value && h("button.woe-link", { "aria-label": label, onclick: () => change(value) }, value),
  figure: ([text]) => text,
  prose: (text) => h("span.woe-prose", {}, text),
  label: (text) => h("span.woe-clipped", { title: text }, text),
};

/** What a cell is sorted by. */
export function sortValue(value, { kind }) {
  return kind === "figure" ? (value[1] ?? -Infinity) : String(value);
}
