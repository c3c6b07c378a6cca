// A list that is searched by typing. Nothing is chosen but by a click or by Enter.

import { h, icon } from "../dom.js";
import { popup } from "../popup.js";
import { matches } from "./field.js";

const MOST_LISTED = 300;

let lists = 0;

function listbox(view, found, props, choose) {
  const { list, listId } = view.local;
  const option = ({ text, detail, place }, row) =>
    h(
      "div.woe-option",
      {
        key: place,
        id: `${listId}-${row}`,
        role: "option",
        class: row === list.active ? "active" : "",
        "aria-selected": String(place === props.value),
        onclick: () => choose(place),
      },
      h("span.woe-clipped", null, text),
      detail,
    );
  const showActive = (element) => {
    if (element.shownRow !== list.active) element.querySelector(".active")?.scrollIntoView({ block: "nearest" });
    element.shownRow = list.active;
  };
  return popup(
    // The focus stays in the box.
    { id: listId, role: "listbox", after: showActive, onmousedown: (event) => event.preventDefault() },
    () => view.set({ list: null }),
    found.slice(0, MOST_LISTED).map(option),
    found.length > MOST_LISTED && h("p.woe-caption", null, "Type to see the others."),
    !found.length && h("p.woe-caption", null, "Nothing matches."),
  );
}

function search(options, typed) {
  const found = options.map((option, place) => ({ ...option, place })).filter(({ text }) => matches(text, typed));
  const isExact = ({ text }) => text.toLowerCase() === typed?.toLowerCase();
  return [...found.filter(isExact), ...found.filter((option) => !isExact(option))];
}

/**
 * `props` has the `label`, the `options` as {text, detail}, the place of the present `value`, a `placeholder`, and
 * `choose`, which is called with a place. If it `leaves`, a choice gives the focus back to the page. `unlisted` is
 * the text of a present value that is not among the options.
 */
export function combobox(view, props) {
  view.local.listId ??= `woe-list-${++lists}`;
  const { list, listId } = view.local;
  const found = list ? search(props.options, list.typed) : [];
  const present = props.options[props.value]?.text ?? props.unlisted ?? "";
  const open = () => view.set({ list: { typed: null, active: Math.min(props.value ?? 0, MOST_LISTED - 1) } });
  const close = () => {
    view.set({ list: null });
    if (props.leaves) view.root.querySelector("[role=combobox]").blur();
  };
  const choose = (place) => {
    close();
    if (place !== props.value) props.choose(place);
  };
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const last = Math.min(found.length, MOST_LISTED) - 1;
    if (step && !list) open();
    else if (step) view.set({ list: { ...list, active: Math.max(0, Math.min(last, list.active + step)) } });
    else if (event.key === "Enter" && found[list?.active]) choose(found[list.active].place);
    else if (event.key === "Escape" && (list || props.leaves)) close();
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  const input = h("input.woe-input", {
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    "aria-label": props.label,
    "aria-expanded": String(Boolean(list)),
    "aria-controls": list && listId,
    "aria-activedescendant": list && `${listId}-${list.active}`,
    placeholder: present || props.placeholder,
    value: list?.typed ?? present,
    onfocus: (event) => event.target.select(),
    onclick: (event) => {
      event.target.select();
      if (!list) open();
    },
    oninput: (event) => view.set({ list: { typed: event.target.value, active: 0 } }),
    onblur: () => view.set({ list: null }),
    onkeydown,
  });
  return h("div.woe-combobox", null, input, icon("expand_more"), list && listbox(view, found, props, choose));
}
