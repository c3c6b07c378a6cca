// Numbers and dates. The server checks their limits.

import { h } from "../dom.js";
import { send, shownValue } from "../saving/outbox.js";
import { field, labelled } from "./field.js";

function propsOf(data, type) {
  const { label, least, most, step, placeholder } = data;
  return { type, "aria-label": label, min: least, max: most, step, placeholder, value: shownValue(data) ?? "" };
}

export const number = {
  draw(data) {
    const commit = (text, input) => {
      const value = text === "" ? null : Number(text);
      send(data.control, input.validity.badInput ? "no number" : value, data.label);
    };
    return labelled(data, field(propsOf(data, "number"), commit));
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
    const commit = (text) => send(data.control, text, data.label);
    return labelled(data, field(propsOf(data, "date"), commit));
  },
};
