// Numbers and dates. The server checks their limits.

import { h } from "../dom.js";
import { send, shownValue } from "../saving/outbox.js";
import { refusalsOf } from "../saving/refusals.js";
import { field, labelled } from "./field.js";

function propsOf(data, type) {
  const { label, least, most, step, placeholder } = data;
  return { type, "aria-label": label, min: least, max: most, step, placeholder, value: shownValue(data) ?? "" };
}

const PLAIN_NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The number in a text, or null if the server has to work out what it means. */
export function plainNumber(text) {
  return PLAIN_NUMBER.test(text.trim()) ? Number(text) : null;
}

// An empty box has no number to step from.
function stepped(data, text, key) {
  const direction = { ArrowUp: 1, ArrowDown: -1 }[key];
  const present = plainNumber(text);
  if (!direction || present === null) return null;
  const next = Number((present + direction * data.step).toPrecision(12));
  return next < data.least || next > (data.most ?? Infinity) ? null : next;
}

// It is a box for text, because the browser's box for numbers drops a comma and so turns 12,5 into 125.
export const number = {
  draw(data) {
    const value = shownValue(data) ?? "";
    const props = {
      role: "spinbutton",
      inputmode: "decimal",
      "aria-label": data.label,
      "aria-valuemin": data.least,
      "aria-valuemax": data.most,
      "aria-valuenow": plainNumber(String(value)),
      placeholder: data.placeholder,
      value,
      refusals: refusalsOf(data.control),
      step: (text, key) => stepped(data, text, key),
    };
    const commit = (text) => send(data.control, text.trim() ? (plainNumber(text) ?? text) : null, data.label);
    return labelled(data, field(props, commit));
  },
};

export const slider = {
  draw(data, view) {
    const value = view.local.dragged ?? shownValue(data);
    const input = h("input.woe-slider", {
      ...propsOf(data, "range"),
      value,
      oninput: (event) => view.set({ dragged: event.target.valueAsNumber }),
      onchange: (event) => {
        view.set({ dragged: null });
        send(data.control, event.target.valueAsNumber, data.label);
      },
    });
    return labelled(data, h("div.woe-row.woe-slider-row", null, input, h("output", null, String(value))));
  },
};

export const day = {
  draw(data) {
    // The browser gives no text for half a date, which would pass for a date that was cleared.
    const commit = (text, input) => send(data.control, input.validity.badInput ? "incomplete" : text, data.label);
    return labelled(data, field(propsOf(data, "date"), commit));
  },
};
