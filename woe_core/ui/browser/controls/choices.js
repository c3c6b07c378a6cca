// Choosing one of a list, several of it, or its order.

import { h, icon } from "../dom.js";
import { send, shownValue } from "../saving/outbox.js";
import { combobox } from "./combobox.js";
import { labelled } from "./field.js";

function asOptions(texts) {
  return texts.map((text) => ({ text }));
}

export const choice = {
  draw(data, view) {
    const choose = (place) => send(data.control, place, `${data.label}: ${data.options[place]}`);
    const { label, placeholder } = data;
    const options = asOptions(data.options);
    return labelled(data, combobox(view, { label, placeholder, options, value: shownValue(data), choose }));
  },
};

export const choices = {
  draw(data, view) {
    const chosen = shownValue(data);
    const others = data.options.filter((text) => !chosen.includes(text));
    const change = (texts) => send(data.control, texts, data.label);
    const chip = (text) => {
      const onclick = () => change(chosen.filter((other) => other !== text));
      const remove = h("button.woe-plain", { "aria-label": `Remove ${text}`, onclick }, icon("close"));
      return h("li.woe-chip", { key: text }, text, remove);
    };
    const list = combobox(view, {
      label: data.label,
      placeholder: chosen.length ? "Add another" : (data.placeholder ?? "Choose"),
      options: asOptions(others),
      choose: (place) => change([...chosen, others[place]]),
    });
    return labelled(data, list, h("ul.woe-chips", null, chosen.map(chip)));
  },
};

export const ordering = {
  draw(data) {
    const order = shownValue(data);
    const arrow = (place, step, word, symbol) => {
      const other = place + step;
      const onclick = () => send(data.control, order.with(place, order[other]).with(other, order[place]), data.label);
      const props = { "aria-label": `Move ${order[place]} ${word}`, disabled: !(other in order), onclick };
      return h("button.woe-plain", props, icon(symbol));
    };
    const chip = (text, place) =>
      h(
        "li.woe-chip",
        { key: text },
        arrow(place, -1, "earlier", "chevron_left"),
        text,
        arrow(place, 1, "later", "chevron_right"),
      );
    return labelled(data, h("ol.woe-chips", { "aria-label": data.label }, order.map(chip)));
  },
};
