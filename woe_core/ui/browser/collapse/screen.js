// What the toolbar and the board show. Both read it here, so that they never disagree about the predictor.

import { pending, send } from "../saving/outbox.js";
import { refusalsOf } from "../saving/refusals.js";
import { afterPointer, redraw } from "../views.js";
import { afterEdit, binsAt, binsInForce, idsOf } from "./bins.js";

const arrived = { path: null, board: null };
let shown = null;
// The iteration under the slider's thumb or a held key. It becomes a pick when the gesture ends.
let inGesture = null;

function isTyping() {
  return Boolean(document.activeElement?.matches(".woe-board input.woe-input"));
}

// Show what has arrived, unless that would change the predictor under the analyst's hands.
function showArrived() {
  const { path, board } = arrived;
  if (!board || board.drawing !== path?.drawing || board === shown?.board) return;
  const isOther = shown && shown.board.drawing !== board.drawing;
  if (isOther && (inGesture !== null || isTyping())) return;
  shown = { path, board };
  redraw("board", "toolbar");
}

/** Take a `part`, "path" or "board", from the server. They travel apart. */
export function receive(part, data) {
  arrived[part] = data;
  showArrived();
}

/** Forget a board that has left the page. */
export function leave(data) {
  if (arrived.board !== data) return;
  arrived.board = null;
  shown = null;
  inGesture = null;
  redraw("toolbar");
}

/** The figures and bins of an iteration. */
export function iterationState(path, iteration) {
  const figures = path.iterations[iteration - 1];
  const plotted = path.plots.map(({ lines }) => lines[0].values[iteration - 1]);
  const warnings = figures.refused ? ["A bin lacks a target level, so this iteration has no WOE."] : [];
  return { ...figures, iteration, isIteration: true, plotted, warnings, bins: binsAt(path, iteration) };
}

function afterCommand(state, sent, path) {
  if (sent.action === "note") return { ...state, note: sent.text, noteIsOutdated: false, status: "accepted" };
  if (sent.action === "confirm note") return { ...state, noteIsOutdated: false };
  const decided = { ...state, status: "accepted", isUnsaved: true };
  if (sent.action === "accept") return decided;
  if (sent.action === "pick") {
    return sent.path === path.path ? { ...decided, ...iterationState(path, sent.iteration), isAwaited: false } : state;
  }
  return { ...decided, bins: afterEdit(state.bins, sent), isIteration: false, offer: null, isAwaited: true };
}

/** The `path`, the `board`, and the `state` in force once all commands are saved. Null before they have arrived. */
export function screen() {
  if (!shown) return null;
  const { path, board } = shown;
  const { status, note, noteIsOutdated, inForce } = board;
  let state = { ...inForce, bins: binsInForce(inForce), status, note, noteIsOutdated };
  for (const { value } of pending(board)) {
    if (value.predictor === board.predictor) state = afterCommand(state, value, path);
  }
  if (inGesture !== null) state = { ...state, ...iterationState(path, inGesture), isAwaited: false };
  return { path, board, state };
}

/** Send a command about the predictor of `board`. `what` names it for people. */
export function command(board, what, sent) {
  send(board.control, { ...sent, predictor: board.predictor }, `${what} of ${board.predictor}`);
}

/** The open refusals of the commands about the predictor of `board` that `isOfPart` accepts. */
export function boardRefusals(board, isOfPart) {
  return refusalsOf(board.control, (sent) => sent.predictor === board.predictor && isOfPart(sent));
}

/** Merge two bins of `board`. */
export function merge(board, first, second) {
  command(board, "Merge two bins", { action: "merge", bins: [idsOf(first), idsOf(second)] });
}

/** Pick an iteration of the predictor on screen. */
export function pick(iteration) {
  inGesture = null;
  const { path, board } = shown;
  command(board, `Pick iteration ${iteration}`, { action: "pick", iteration, path: path.path });
  showArrived();
}

/** Show an iteration as picked, while a gesture lasts. */
export function slideTo(iteration) {
  inGesture = iteration;
  redraw("board");
}

/** End the gesture, and pick the iteration that it came to. One that came back to its start picks nothing. */
export function endGesture() {
  const iteration = inGesture;
  inGesture = null;
  if (iteration !== null && iteration !== screen().state.iteration) pick(iteration);
  showArrived();
  redraw("board");
}

// After the click that took the focus away, which is meant for what is on screen now.
addEventListener("focusout", () => afterPointer(showArrived));
