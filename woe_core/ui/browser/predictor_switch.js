// Previous, Next, and the searchable list of predictors.

import { combobox } from "./controls/combobox.js";
import { h, icon } from "./dom.js";
import { keyListButton, keyListShortcut } from "./key_list.js";
import { pending, send } from "./saving/outbox.js";

let lastWanted = null;

/** A predictor's status, as a coloured tag. */
export function statusTag(status) {
  return h("span.woe-tag", { "data-status": status }, status);
}

/** What a SAS, Stata or SPSS file calls a column, if anything. */
export function variableLabel(label) {
  return Boolean(label) && h("span.woe-caption.woe-clipped.woe-variable-label", { title: label }, label);
}

/** The predictor that the analyst last asked for, which may not have arrived yet. */
export function wantedPredictor(data) {
  const asked = pending(data, [data.open, data.control]).map(({ control, value }) =>
    control === data.open ? value : value.next,
  );
  return asked.findLast(Boolean) ?? data.predictor;
}

/** The predictor `step` places on from `name`, if there is one. */
export function neighbour(data, name, step) {
  return data.predictors[data.predictors.findIndex((own) => own.name === name) + step]?.name;
}

function open(data, name) {
  if (name !== undefined) send(data.open, name, `Open ${name}`, true);
}

/** Tell a new session which predictor was being looked at. */
export function reopen(data) {
  open(data, lastWanted ?? data.predictor);
}

function move(data, step) {
  open(data, neighbour(data, wantedPredictor(data), step));
}

function putInAddress(name) {
  lastWanted = name;
  const address = new URL(location.href);
  if (address.searchParams.get("predictor") === name) return;
  address.searchParams.set("predictor", name);
  history.replaceState(history.state, "", address);
}

/** The keys that change the predictor. */
export function switchShortcuts(data, view) {
  const openList = () => {
    const box = view.root.querySelector("[role=combobox]");
    box.focus();
    box.click();
  };
  return [
    { keys: ["N"], meaning: "Next predictor", press: () => move(data, 1) },
    { keys: ["P"], meaning: "Previous predictor", press: () => move(data, -1) },
    { keys: ["/"], meaning: "Find a predictor", press: openList },
    keyListShortcut(view),
  ];
}

/** The two buttons and the list. The list names `shown`, whose figures are on the page. */
export function switchControls(data, view, shown) {
  const wanted = wantedPredictor(data);
  const stepButton = (step, label, symbol) => {
    const disabled = neighbour(data, wanted, step) === undefined;
    const title = disabled ? `There is no ${label.toLowerCase()} predictor.` : `${label} predictor (${label[0]})`;
    const props = { key: label, "aria-label": label, title, disabled, onclick: () => move(data, step) };
    return h("button.woe-button.square", { ...props, "data-repeats": true }, icon(symbol));
  };
  const place = data.predictors.findIndex(({ name }) => name === shown);
  const list = combobox(view, {
    label: "Predictor",
    options: data.predictors.map(({ name, label, iv, status }) => ({
      text: name,
      detail: [variableLabel(label), h("span.woe-option-figure", null, ` IV ${iv} `), statusTag(status)],
    })),
    value: place,
    // A predictor that was just dropped stays on screen until the next one arrives.
    unlisted: shown,
    leaves: true,
    choose: (chosen) => open(data, data.predictors[chosen].name),
  });
  return h(
    "div.woe-row.woe-switch",
    { after: () => putInAddress(wanted) },
    stepButton(-1, "Previous", "chevron_left"),
    list,
    stepButton(1, "Next", "chevron_right"),
    h("span.woe-caption.woe-place", null, place >= 0 && `${place + 1} of ${data.predictors.length}`),
    variableLabel(data.predictors[place]?.label),
  );
}

/** Says which predictor is on its way, if it is not the one `shown`. */
export function openingText(data, shown) {
  const wanted = wantedPredictor(data);
  return wanted === shown ? "" : `Opening ${wanted}…`;
}

export const predictorSwitch = {
  resume: reopen,
  shortcuts: switchShortcuts,
  draw: (data, view) =>
    h(
      "div.woe-row",
      null,
      switchControls(data, view, data.predictor),
      keyListButton(view),
      h("span.woe-caption", { role: "status" }, openingText(data, data.predictor)),
    ),
};
