// The predictor, its status, and Accept.

import { h, icon } from "../dom.js";
import { keyListButton } from "../key_list.js";
import {
  neighbour,
  openingText,
  reopen,
  statusTag,
  switchControls,
  switchShortcuts,
  wantedPredictor,
} from "../predictor_switch.js";
import { pending } from "../saving/outbox.js";
import { command, screen } from "./screen.js";

function accept(data) {
  const board = screen()?.board;
  if (!board) return;
  const isOnItsWayElsewhere = wantedPredictor(data) !== board.predictor;
  const next = isOnItsWayElsewhere ? null : (neighbour(data, board.predictor, 1) ?? null);
  const follows = pending(board)
    .filter(({ value }) => value.predictor === board.predictor)
    .map(({ number }) => number);
  command(board, "Accept the bins", { action: "accept", next, follows });
}

function originText({ board, state }) {
  if (state.isUnsaved) return "saving…";
  if (board.status === "not binned" || board.status === "outdated") return "suggested";
  return board.origin;
}

export const toolbar = {
  resume: reopen,
  shortcuts: (data, view) => [
    { keys: ["A"], meaning: "Accept the bins, and go to the next predictor", press: () => accept(data) },
    ...switchShortcuts(data, view),
  ],
  draw(data, view) {
    const shown = screen();
    const name = shown?.board.predictor ?? data.predictor;
    const isLast = neighbour(data, name, 1) === undefined;
    const about = openingText(data, name) || (shown && originText(shown));
    return h(
      "div.woe-row.woe-toolbar",
      null,
      switchControls(data, view, name),
      shown && statusTag(shown.state.status),
      h("span.woe-caption.woe-clipped.woe-origin", { title: about }, about),
      h(
        "button.woe-button.primary.woe-accept",
        { title: "Key: A", disabled: !shown, onclick: () => accept(data) },
        icon("check"),
        isLast ? "Accept" : "Accept and next",
      ),
      keyListButton(view),
    );
  },
};
