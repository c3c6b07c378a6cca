// Undo, Redo and the state of saving, in the sidebar.

import { h, icon } from "../dom.js";
import { acknowledge, connection, send, unsaved } from "./outbox.js";
import { refusalNotes, refusalsOf } from "./refusals.js";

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
  const disabled = !isPossible(data, move);
  const props = {
    title: disabled ? `There is nothing to ${move}.` : keys[0],
    disabled,
    onclick: () => make(data, move),
  };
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
  receive: acknowledge,
  shortcuts: (data) =>
    Object.entries(MOVES).map(([move, { label, keys }]) => ({
      keys,
      meaning: label,
      press: () => make(data, move),
    })),
  draw: (data) => [
    h("div.woe-row", null, moveButton(data, "undo"), moveButton(data, "redo")),
    refusalNotes(refusalsOf(data.control)),
    h(
      "p.woe-caption.woe-last",
      { title: data.last },
      h(
        "span.woe-saved",
        { role: "status", class: unsaved().length ? "unsaved" : data.conflicts ? "held" : "" },
        savedText(data),
      ),
      data.last && ` · ${data.last}`,
    ),
  ],
};
