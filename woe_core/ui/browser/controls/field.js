// Boxes to type in, and their labels.

import { h, icon } from "../dom.js";
import { beginGesture, send, shownValue } from "../saving/outbox.js";
import { endRefusals, refusalNotes, refusalsOf } from "../saving/refusals.js";

function finish(input) {
  const commit = input.commit;
  Object.assign(input, { commit: null, isEdited: false, isTyped: false, isStepping: false });
  const isChanged = input.value !== String(input.props.value) || input.validity.badInput;
  if (commit && isChanged) commit(input.value, input);
}

function finishOnKey({ key, target }) {
  target.isTyped = true;
  if (key === "Escape") target.value = target.props.value;
  if (key !== "Enter" && key !== "Escape") return;
  finish(target);
  if (target.props["data-leaves"]) target.blur();
}

/**
 * An input that calls `commit(text, input)` once, on Enter or when it is left, and only if the analyst changed it.
 * With "data-leaves" in `props`, Enter also gives the focus back to the page. `step(text, key)` may give the value
 * that an arrow key leads to, which is sent when the key is released. Typing ends the box's `refusals`.
 */
export function field({ step, refusals = [], ...props }, commit) {
  // The commit is bound at the first key, so that the text goes to what the box stood for then.
  const startEdit = (input) => {
    endRefusals(refusals);
    return Object.assign(input, { commit: input.commit ?? beginGesture(commit), isEdited: true });
  };
  const takeStep = (event) => {
    const value = step?.(event.target.value, event.key) ?? null;
    if (value === null) return;
    event.preventDefault();
    Object.assign(startEdit(event.target), { value, isStepping: true });
  };
  return h("input.woe-input", {
    autocomplete: "off",
    "aria-invalid": refusals.length > 0 && "true",
    ...props,
    oninput: ({ target }) => startEdit(target),
    // A date changes with every digit typed.
    onchange: ({ target }) => (target.type === "date" && target.isTyped ? null : finish(target)),
    onblur: ({ target }) => finish(target),
    onkeydown: (event) => {
      takeStep(event);
      if (event.key === "Escape") endRefusals(refusals);
      finishOnKey(event);
    },
    onkeyup: ({ target }) => target.isStepping && finish(target),
  });
}

let labelCount = 0;

/** The words beside a box, which act like the box when they are clicked. It is the first in `ancestor`, a selector. */
export function labelFor(ancestor, words) {
  const after = (label) => {
    const input = label.closest(ancestor).querySelector("input");
    if (!input) return;
    input.id ||= `woe-input-${++labelCount}`;
    label.htmlFor = input.id;
  };
  return h("label", { after }, words);
}

/** The reason why a control is disabled. With `hideReason`, the page gives it once for several controls. */
export function whyDisabled({ disabled, hideReason }) {
  return Boolean(disabled) && !hideReason && h("p.woe-caption.woe-why", null, disabled);
}

/** A control between its label and any refusal. The control names itself for screen readers. */
export function labelled(data, ...control) {
  const { label, help, hideLabel, disabled } = data;
  const hint = help && h("span.woe-help", { title: help, role: "note", "aria-description": help }, icon("help"));
  return h(
    "fieldset.woe-field",
    { role: "none", disabled: Boolean(disabled), title: disabled || null },
    !hideLabel && h("div.woe-label", null, labelFor(".woe-field", label), hint),
    ...control,
    whyDisabled(data),
    refusalNotes(refusalsOf(data.control)),
  );
}

/** A box that filters a list as one types, into `view.local.search`. */
export function searchBox(view, label) {
  return h("input.woe-input.woe-search", {
    type: "search",
    "aria-label": label,
    placeholder: label,
    value: view.local.search ?? "",
    oninput: (event) => view.set({ search: event.target.value }),
  });
}

/** Whether `text` holds what was searched for, in any case. */
export function matches(text, search) {
  return text.toLowerCase().includes((search ?? "").trim().toLowerCase());
}

/** The browser's own list. `options` are texts, and `choose` is called with one. */
export function select(label, options, value, choose) {
  return h(
    "select.woe-input",
    { "aria-label": label, value, onchange: (event) => choose(event.target.value) },
    options.map((option) => h("option", { key: option, value: option }, option)),
  );
}

/** A line of text. */
export const text = {
  draw(data) {
    const refusals = refusalsOf(data.control);
    const props = {
      "aria-label": data.label,
      placeholder: data.placeholder,
      spellcheck: false,
      // A text that was refused stays, to be corrected.
      value: refusals.at(-1)?.command.value ?? shownValue(data),
      refusals,
    };
    return labelled(
      data,
      field(props, (typed) => send(data.control, typed, data.label)),
    );
  },
};
