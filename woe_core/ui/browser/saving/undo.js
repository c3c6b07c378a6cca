// Undo, Redo and the state of saving, in the sidebar.

import { h, icon } from "../dom.js";
import { acknowledge, connection, send, unsaved } from "./outbox.js";
import { showRefusals } from "./status.js";

const MOVES = {
  undo: { label: "Undo", keys: ["Ctrl+Z"], possible: "canUndo" },
  redo: { label: "Redo", keys: ["Ctrl+Shift+Z", "Ctrl+Y"], possible: "canRedo" },
};

// While commands are on their way, only the server can tell whether there is anything to undo.
function isPossible(data, move) {
  return data[MOVES[move].possible] || unsaved().length > 0;
}

function make(data, move) {
  if (isPossible(data, move)) send(data.control, move, MOVES[move].label);
}

function moveButton(data, move) {
  const { label, keys } = MOVES[move];
  const props = { title: keys[0], disabled: !isPossible(data, move), onclick: () => make(data, move) };
  // People press these several times in a row, and mean each press.
  return h("button.woe-button", { ...props, "data-repeats": true }, icon(move), label);
}

function savedText(data) {
  const waiting = unsaved().length;
  if (!waiting) return data.last && data.saved;
  return `${connection().isGone ? "Not saved:" : "Saving"} ${waiting} ${waiting > 1 ? "changes" : "change"}`;
}

export const undo = {
  isAlwaysCurrent: true,
  receive(data) {
    acknowledge(data);
    showRefusals(data.refusals);
  },
  shortcuts: (data) =>
    Object.entries(MOVES).map(([move, { label, keys }]) => ({
      keys,
      meaning: label,
      press: () => make(data, move),
    })),
  draw: (data) => [
    h("div.woe-row", null, moveButton(data, "undo"), moveButton(data, "redo")),
    h(
      "p.woe-caption.woe-last",
      { title: data.last },
      h("span.woe-saved", { role: "status", class: unsaved().length ? "unsaved" : "" }, savedText(data)),
      data.last && ` · ${data.last}`,
    ),
  ],
};
