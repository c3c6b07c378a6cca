// The menus of a bin and of a level. With them, the keyboard can do all that dragging does.

import { field } from "../controls/field.js";
import { plainNumber } from "../controls/numbers.js";
import { h, icon } from "../dom.js";
import { menu } from "../popup.js";
import { endRefusals, refusalNotes } from "../saving/refusals.js";
import { idsOf, isInside, isRange, keyOf } from "./bins.js";
import { boardRefusals, command, merge } from "./screen.js";
import { woeForm } from "./woe_form.js";

/** Move a cell of `board` to a bin, or with null to a new one. */
export function moveCell(board, cell, to) {
  command(board, `Move ${cell.label} to another bin`, { action: "move", cells: [cell.id], to: to && idsOf(to) });
}

function stepFocus(event) {
  const step = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
  if (!step) return;
  event.preventDefault();
  event.target[step]?.focus();
}

function binList(title, bins, choose, extra) {
  const item = (bin) => {
    const text = `Bin ${bin.number ?? "…"}: ${bin.label}`;
    return h(
      "button.woe-option",
      { key: keyOf(bin.cells[0]), onclick: () => choose(bin) },
      h("span.woe-clipped", null, text),
    );
  };
  return [
    h("div.woe-label", null, title),
    h("div.woe-menu-list", { role: "group", "aria-label": title, onkeydown: stepFocus }, extra, bins.map(item)),
  ];
}

function menuButton({ board, view }, id, label, symbol, contents) {
  const isOpen = view.local.menu === id;
  const close = () => {
    endRefusals(boardRefusals(board, ({ action }) => action === "split" || action === "set woe"));
    view.set({ menu: null });
  };
  // The row may be gone after the edit, so the table keeps the focus.
  const done = () => {
    view.root.querySelector(".woe-bins").focus({ preventScroll: true });
    close();
  };
  const props = {
    "aria-label": label,
    title: label,
    "aria-haspopup": "dialog",
    "aria-expanded": String(isOpen),
    onclick: () => (isOpen ? close() : view.set({ menu: id })),
  };
  return h(
    "span.woe-anchor",
    null,
    h("button.woe-plain", props, icon(symbol)),
    isOpen && menu(label, close, contents(done)),
  );
}

/** The button that moves a cell of `bin` to another of the `bins`. */
export function levelMenu({ board, view, bins }, bin, cell) {
  return menuButton({ board, view }, `level ${keyOf(cell)}`, `Move ${cell.label}`, "drive_file_move", (done) => {
    const move = (to) => {
      moveCell(board, cell, to);
      done();
    };
    const alone = bin.cells.length > 1 && h("button.woe-option", { onclick: () => move(null) }, "A new bin");
    const others = bins.filter((other) => other !== bin);
    return binList("Move to", others, move, alone);
  });
}

/** The button that names, splits or merges `bin`, or sets its WOE. */
export function binMenu(table, bin) {
  const { board, view, bins } = table;
  return menuButton(
    { board, view },
    `bin ${keyOf(bin.cells[0])}`,
    `Edit bin ${bin.number ?? bin.label}`,
    "more_horiz",
    (done) => {
      const act = (what, sent) => {
        command(board, what, sent);
        done();
      };
      const box = (props, commit) =>
        h("label.woe-field", null, h("span.woe-label", null, props.title), field(props, commit));
      const name = (text) => command(board, "Name a bin", { action: "name", bin: idsOf(bin), text });
      // The menu stays open for a text that the server may refuse, so that the refusal stands beside it.
      const split = (text) => {
        if (!text.trim()) return;
        const at = plainNumber(text);
        const sent = { action: "split", bin: idsOf(bin), text };
        if (at !== null && isInside(bin, at)) act(`Add a cut at ${text}`, { ...sent, at });
        else command(board, "Split a bin", sent);
      };
      const zero = ({ target }) =>
        act("Set the WOE in a bin", { action: "zero woe", bin: idsOf(bin), zero: target.checked });
      const mergeWith = (other) => {
        merge(board, bin, other);
        done();
      };
      const others = bins.filter((other) => other !== bin);
      const refusals = boardRefusals(board, ({ action }) => action === "split");
      return [
        box({ title: "Name", value: bin.name }, name),
        bin.cells.some(isRange) && box({ title: "Split at", inputmode: "decimal", value: "", refusals }, split),
        refusalNotes(refusals),
        h(
          "label.woe-check",
          null,
          h("input", { type: "checkbox", checked: bin.neutral, onchange: zero }),
          "Set its WOE to 0",
        ),
        woeForm(table, bin, act),
        others.length > 0 && binList("Merge with", others, mergeWith),
      ];
    },
  );
}
