// The form in a bin's menu that sets its WOE by hand.

import { select } from "../controls/field.js";
import { plainNumber } from "../controls/numbers.js";
import { h } from "../dom.js";
import { shortened } from "../plots/axes.js";
import { endRefusals, refusalNotes } from "../saving/refusals.js";
import { idsOf, keyOf } from "./bins.js";
import { boardRefusals, command } from "./screen.js";

const NUMBER = "A number";
const EXTREMES = { "That of the worst bin": "worst", "That of the best bin": "best" };

// What the WOE can be like, by the text that is offered.
function lendersOf({ path, bins }, bin) {
  const others = bins.filter((other) => other !== bin && other.number);
  return {
    ...(path.hasWorst ? EXTREMES : {}),
    ...Object.fromEntries(others.map((other) => [`That of bin ${other.number}: ${shortened(other.label, 30)}`, other])),
  };
}

// What was typed stays with the view, so that it is still there after a refusal.
function entered({ view }, bin, lenders) {
  const key = keyOf(bin.cells[0]);
  if (view.local.woeForm?.key === key) return view.local.woeForm;
  const { woe = "", like, reason = "" } = bin.byHand ?? {};
  const source = Object.keys(lenders).find((text) => (lenders[text].number ?? lenders[text]) === like);
  return { key, isOpen: Boolean(bin.byHand), source: source ?? NUMBER, text: woe, reason };
}

/** The form for `bin`, or the button that opens it. `act` sends a command and closes the menu. */
export function woeForm(table, bin, act) {
  const { path, board, view } = table;
  const lenders = lendersOf(table, bin);
  const form = entered(table, bin, lenders);
  const refusals = boardRefusals(board, ({ action }) => action === "set woe");
  const change = (fields) => {
    endRefusals(refusals);
    view.set({ woeForm: { ...entered(table, bin, lenders), ...fields } });
  };
  if (!form.isOpen) return h("button.woe-link", { onclick: () => change({ isOpen: true }) }, "Set its WOE by hand…");
  const lender = lenders[form.source];
  const isSplit = bin.woe.length > 1;
  const base = { action: "set woe", bin: idsOf(bin) };
  const onsubmit = (event) => {
    event.preventDefault();
    const { text, reason } = entered(table, bin, lenders);
    const value = lender ? { like: lender.cells ? idsOf(lender) : lender } : { text, formula: path.formula };
    // The menu stays open for an entry that the server may refuse, so that the refusal stands beside it.
    const isComplete = reason.trim() && (lender || plainNumber(text) !== null);
    (isComplete ? act : (what, sent) => command(board, what, sent))("Set a WOE by hand", { ...base, ...value, reason });
  };
  const restore = () => {
    view.local.woeForm = null;
    act("Restore the WOE of a bin", base);
  };
  const box = (label, name, props) =>
    h(
      "label.woe-field",
      { key: name },
      h("span.woe-label", null, label),
      h("input.woe-input", {
        autocomplete: "off",
        value: form[name],
        oninput: ({ target }) => change({ [name]: target.value }),
        ...props,
      }),
    );
  return h(
    "form.woe-set",
    { "aria-label": "Set its WOE by hand", onsubmit },
    h(
      "label.woe-field",
      null,
      h("span.woe-label", null, "Its WOE is"),
      select("Its WOE is", [NUMBER, ...Object.keys(lenders)], lender ? form.source : NUMBER, (source) =>
        change({ source }),
      ),
    ),
    !lender &&
      box(isSplit ? "WOE: one for all splits, or one for each" : "WOE", "text", {
        inputmode: "decimal",
        placeholder: path.formula,
      }),
    box("Reason", "reason", { placeholder: "For whoever reviews the bins" }),
    refusalNotes(refusals),
    h(
      "div.woe-row",
      null,
      h("button.woe-button.small.primary", { type: "submit" }, "Set the WOE"),
      bin.byHand && h("button.woe-button.small", { type: "button", onclick: restore }, "Restore its own"),
    ),
  );
}
