// Choosing the iteration: the slider, the guides, the keys and the three plots.

import { h } from "../dom.js";
import { clamp, legend } from "../plots/axes.js";
import { linePlot } from "../plots/line_plot.js";
import { sized } from "../views.js";
import { command, endGesture, pick, screen, slideTo } from "./screen.js";

// The choice is nearly always among the last iterations, which a long path would squeeze into a corner.
const LONG_PATH = 60;
const LAST_ITERATIONS = 40;

function firstShown({ path, state }, view) {
  const count = path.iterations.length;
  if (count <= LONG_PATH || view.local.showsWholePath) return 1;
  // It only ever widens, so that the slider's scale stays put under a drag.
  view.local.firstShown = Math.min(view.local.firstShown ?? count - LAST_ITERATIONS + 1, state.iteration);
  return view.local.firstShown;
}

function adoptDraft({ board }) {
  if (board.draft.id) command(board, "Adopt Bin all's draft", { action: "draft", draft: board.draft.id });
}

/** The keys that choose an iteration. */
export function iterationShortcuts(view) {
  const step = (by) => () => {
    const { path, state } = screen();
    view.set({ hovered: null });
    slideTo(clamp(state.iteration + by, 1, path.iterations.length));
  };
  const guide = ({ key, name, iteration }) => ({
    keys: [key],
    meaning: `Pick the guide “${name}”`,
    press: () => {
      view.set({ hovered: null });
      pick(iteration);
    },
  });
  return [
    { keys: ["←"], meaning: "One iteration back: a bin more", press: step(-1), release: endGesture },
    { keys: ["→"], meaning: "One iteration on: a bin fewer", press: step(1), release: endGesture },
    ...screen().path.guides.map(guide),
    { keys: ["B"], meaning: "Take the bins that Bin all would draft", press: () => adoptDraft(screen()) },
  ];
}

function guideButton({ key, name, iteration, meaning }, state) {
  const props = {
    key,
    title: `${meaning} Key: ${key}`,
    "aria-label": `${name}: ${iteration}`,
    "aria-pressed": String(state.isIteration && state.iteration === iteration),
    onclick: () => pick(iteration),
  };
  return h("button.woe-button.small.woe-guide", props, h("kbd", null, key), `${name}: ${iteration}`);
}

function draftButton(shown) {
  const { refused, help, bins, isInForce } = shown.board.draft;
  const props = {
    key: "draft",
    title: refused ?? `${help} The diamond marks them on the plots. Key: B`,
    disabled: Boolean(refused),
    "aria-label": "Bin all's draft",
    "aria-pressed": String(Boolean(isInForce) && !shown.state.isUnsaved && !shown.state.isIteration),
    onclick: () => adoptDraft(shown),
  };
  const size = refused ? "" : `: ${bins} ${bins === 1 ? "bin" : "bins"}`;
  return h(
    "button.woe-button.small.woe-guide",
    props,
    h("kbd", null, "B"),
    h("span.woe-draft", null, "◆"),
    `Bin all${size}`,
  );
}

/** The slider and the guides. */
export function iterationRow(shown, view) {
  const { path, state } = shown;
  const count = path.iterations.length;
  const text = state.isIteration ? `Iteration ${state.iteration} of ${count}` : "Not an iteration";
  const slider = h("input.woe-slider.woe-iteration-slider", {
    type: "range",
    "aria-label": "Iteration",
    "aria-valuetext": `${text}, ${state.bins.length} bins`,
    min: firstShown(shown, view),
    max: count,
    value: state.iteration,
    oninput: (event) => slideTo(event.target.valueAsNumber),
    onchange: endGesture,
    // A drag that ends where it began fires no change.
    onpointerup: endGesture,
    onblur: endGesture,
  });
  const { showsWholePath = false } = view.local;
  const zoom = h(
    "button.woe-link.woe-zoom",
    { onclick: () => view.set({ showsWholePath: !showsWholePath, firstShown: null }) },
    showsWholePath ? `Last ${LAST_ITERATIONS}` : `All ${count}`,
  );
  const help = state.isIteration ? null : "These bins were edited or adopted. The ring shows their figures.";
  return h(
    "div.woe-row.woe-iteration",
    null,
    h("strong.woe-iteration-text", { title: help }, text),
    slider,
    count > LONG_PATH && zoom,
    h(
      "div.woe-row.woe-guides",
      null,
      path.guides.map((guide) => guideButton(guide, state)),
      draftButton(shown),
    ),
  );
}

// There is no room to name every line above every plot. So the lines that all share are dealt out among them.
function linesToName(plots, place) {
  const isShared = ({ name }) => plots.every(({ lines }) => lines.some((line) => line.name === name));
  const [, ...lines] = plots[place].lines;
  const shared = lines.filter(isShared);
  const dealt = [shared.slice(0, 2), shared.slice(2, 3), shared.slice(3)][place];
  return [...dealt, ...lines.filter((line) => !isShared(line))];
}

/** The plots of U(Y|X), the x-statistic and IV. `preview` is the iteration under the pointer, if it is another. */
export function pathPlots(shown, view, preview) {
  const { path, state } = shown;
  const shared = {
    origin: 1,
    first: firstShown(shown, view),
    last: path.iterations.length,
    guides: path.guides,
    preview,
    pick,
    hover: (hovered) => hovered === view.local.hovered || view.set({ hovered }),
  };
  const figure = ({ title, help, lines, floor }, place) => {
    const ring = [state.iteration, state.plotted[place]];
    const { iteration, plotted } = shown.board.draft;
    const mark = plotted && [iteration, plotted[place]];
    const plot = { ...shared, label: `${title} by iteration`, lines, floor, ring, mark };
    return h(
      "figure.woe-path-plot",
      { key: title },
      h("figcaption.woe-plot-title", null, h("strong", { title: help }, title), legend(linesToName(path.plots, place))),
      sized(view, title, (width, height) => linePlot(plot, width, height)),
    );
  };
  return h("div.woe-path-plots", null, path.plots.map(figure));
}
