// The Collapse page's first screen, below its toolbar.

import { field, labelFor } from "../controls/field.js";
import { h } from "../dom.js";
import { legend } from "../plots/axes.js";
import { binLegend, binPlot } from "../plots/bin_plot.js";
import { refusalNotes } from "../saving/refusals.js";
import { sized } from "../views.js";
import { binTable } from "./bin_table.js";
import { cutsOf } from "./bins.js";
import { distributionLegend, distributionPlot } from "./distribution.js";
import { iterationRow, iterationShortcuts, pathPlots } from "./iterations.js";
import { notices } from "./notices.js";
import { boardRefusals, command, iterationState, leave, merge, receive, screen } from "./screen.js";

const MEASURES = { woe: "WOE", rate: "Rate" };

function offerButton({ path, board }, { iteration, label, help }) {
  const onclick = () => command(board, "Adopt the best bins", { action: "adopt", iteration, path: path.path });
  return h("button.woe-button.small", { title: help, onclick }, label);
}

// The line says why the suggested bins are suggested, and of any others what led to them.
function storyOf({ path, board, state }, drawn, preview) {
  if (drawn.isAwaited) return "";
  const isSuggested = drawn.isIteration && drawn.iteration === path.suggestion.iteration;
  const origin = isSuggested ? path.suggestion.why : drawn.isIteration && path.iterations[drawn.iteration - 1].merged;
  const isSettled = !preview && !state.isUnsaved;
  return [isSettled && board.lastChange, origin].filter(Boolean).join(" · ");
}

function figuresRow(shown, drawn, preview) {
  const { path, state } = shown;
  const figure = (label, text, help) =>
    h("div", { title: help }, h("dt", null, label), h("dd", null, drawn.isAwaited ? "…" : text));
  const story = storyOf(shown, drawn, preview);
  return h(
    "div.woe-figures",
    null,
    h(
      "div.woe-row",
      null,
      h(
        "dl.headline",
        { "aria-label": "Figures" },
        path.headline.map(({ label, help }, place) => figure(label, drawn.headline[place], help)),
      ),
      preview
        ? h("span.woe-tag", { "data-status": "preview" }, `Preview of iteration ${preview}`)
        : state.offer && offerButton(shown, state.offer),
    ),
    drawn.more.length > 0 &&
      h(
        "dl.more",
        { "aria-label": "Further statistics" },
        drawn.more.map(([label, text]) => figure(label, text)),
      ),
    h("p.woe-caption.woe-story", { title: story }, story),
  );
}

function woePlot({ path, board }, bins, view) {
  const { measure = "woe" } = view.local;
  const plot = {
    label: `${MEASURES[measure]} by bin`,
    bins,
    cuts: bins[0].joined ? cutsOf(bins).map(({ value }) => value) : [],
    measure,
    names: path.series[measure],
    colours: path.colours,
    describe: ({ label, texts }) =>
      [label, ...texts.map((text, place) => `${path.columns[place].label} ${text}`)].join("\n"),
    merge: (first, second) => merge(board, first, second),
  };
  const toggle = ([key, label]) =>
    h(
      "button.woe-toggle",
      { "aria-pressed": String(key === measure), onclick: () => view.set({ measure: key }) },
      label,
    );
  return h(
    "figure.woe-bin-plot",
    null,
    h("figcaption.woe-plot-title", null, Object.entries(MEASURES).map(toggle), legend(binLegend(plot))),
    sized(view, "bins", (width, height) => binPlot(plot, width, height)),
  );
}

function cutsFigure(shown, bins, view) {
  const { board, state } = shown;
  const cuts = cutsOf(state.bins).map(({ value }) => value);
  const typeCuts = (text) => command(board, "Type the cuts", { action: "type cuts", text });
  const refusals = boardRefusals(board, ({ action }) => action === "type cuts");
  const props = {
    key: board.predictor,
    "aria-label": "Cuts",
    title: "Type cuts, separated by spaces or commas. On the plot, drag a cut, or double-click to add one.",
    "data-leaves": true,
    // A text that was refused stays, to be corrected.
    value: refusals.at(-1)?.command.value.text ?? cuts.join(", "),
    refusals,
  };
  return h(
    "figure.woe-cuts",
    null,
    h("figcaption.woe-plot-title", null, distributionLegend(shown.path.distribution)),
    sized(view, "distribution", (width, height) => distributionPlot(shown, bins, view, width, height)),
    h("div.woe-row", null, h("span.woe-label", null, labelFor(".woe-row", "Cuts")), field(props, typeCuts)),
    refusalNotes(refusals),
  );
}

function noteField({ board, state }) {
  const label = "Note: why these bins";
  const props = {
    key: board.predictor,
    "aria-label": label,
    placeholder: label,
    "data-leaves": true,
    value: state.note,
  };
  return field(props, (text) => command(board, "Write a note on the bins", { action: "note", text }));
}

// The Cuts box shows its own refusals, and so does an open menu.
function refusalsOfEdits({ board }, view) {
  const isShownElsewhere = ({ action }) =>
    action === "type cuts" || (["split", "set woe"].includes(action) && view.local.menu);
  return refusalNotes(boardRefusals(board, (sent) => !isShownElsewhere(sent)));
}

// What was opened or zoomed for one predictor means nothing for the next.
function forgetOtherPredictor({ board }, view) {
  if (view.local.drawing === board.drawing) return;
  view.local = { drawing: board.drawing, measure: view.local.measure };
}

export const path = {
  receive: (data) => receive("path", data),
  draw: () => null,
};

export const board = {
  receive: (data) => receive("board", data),
  leave,
  shortcuts: (_data, view) => (screen() ? iterationShortcuts(view) : []),
  draw(_data, view) {
    const shown = screen();
    if (!shown) return h("div.woe-board");
    forgetOtherPredictor(shown, view);
    const { state } = shown;
    const { hovered } = view.local;
    const preview = hovered && !(state.isIteration && hovered === state.iteration) ? hovered : undefined;
    const drawn = preview ? iterationState(shown.path, preview) : state;
    return h(
      "section.woe-board",
      { "aria-label": `The bins of ${shown.board.predictor}` },
      iterationRow(shown, view),
      pathPlots(shown, view, preview),
      figuresRow(shown, drawn, preview),
      h(
        "div.woe-bin-panels",
        { class: preview ? "preview" : "" },
        h(
          "div.woe-bin-plots",
          null,
          woePlot(shown, drawn.bins, view),
          shown.path.distribution && cutsFigure(shown, drawn.bins, view),
        ),
        h(
          "div.woe-bin-side",
          null,
          binTable(shown, drawn.bins, view),
          refusalsOfEdits(shown, view),
          notices(shown),
          noteField(shown),
        ),
      ),
    );
  },
};
