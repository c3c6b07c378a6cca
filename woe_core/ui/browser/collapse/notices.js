// What the analyst should know about the bins on screen, each with its remedy.

import { h, icon } from "../dom.js";
import { command } from "./screen.js";

function notice(kind, text, remedy) {
  return h(
    "li.woe-notice",
    { key: text, class: kind },
    icon(kind),
    h("span", null, text),
    remedy && h("button.woe-link", { onclick: remedy.act }, remedy.label),
  );
}

/** The notices of the predictor on screen. */
export function notices({ board, state }) {
  const remedy = (label, what, action) => ({ label, act: () => command(board, what, { action }) });
  const isCurrent = !state.isUnsaved;
  const isOutdated = board.status === "outdated";
  return h(
    "ul.woe-notices",
    { "aria-label": "Notices", "aria-live": "polite" },
    isCurrent &&
      isOutdated &&
      notice(
        "warning",
        `The earlier bins are outdated, because ${board.change}. The suggestion is shown.`,
        remedy("Keep the earlier bins", "Keep the earlier bins", "keep outdated"),
      ),
    isCurrent &&
      !isOutdated &&
      board.change &&
      notice("info", `These bins were counted again, because ${board.change}.`),
    board.replacedBins > 0 &&
      !state.isAwaited &&
      notice(
        "info",
        `This replaced the ${board.replacedBins} bins that you made by hand.`,
        remedy("Bring them back", "Bring back the hand-made bins", "bring back"),
      ),
    state.noteIsOutdated &&
      notice(
        "warning",
        "The note was written for other bins.",
        state.status !== "outdated" && remedy("It still holds", "Confirm the note on the bins", "confirm note"),
      ),
    state.warnings.map((warning) => notice("warning", warning)),
  );
}
