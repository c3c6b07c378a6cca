// The steps of a model's selection, and where it stops.

import { h } from "./dom.js";
import { linePlot } from "./plots/line_plot.js";
import { send, shownValue } from "./saving/outbox.js";
import { refusalNotes, refusalsOf } from "./saving/refusals.js";
import { sized } from "./views.js";

export const steps = {
  draw(data, view) {
    const last = data.steps.length - 1;
    const stop = view.local.dragged ?? shownValue(data);
    const hovered = view.local.hovered ?? stop;
    const pick = (step) => {
      view.set({ dragged: null });
      if (step !== shownValue(data)) send(data.control, step, `Stop the selection at step ${step}`);
    };
    const plot = {
      label: `${data.title} by step`,
      lines: data.lines,
      origin: 0,
      first: 0,
      last,
      ring: [stop, data.lines[0].values[stop]],
      preview: hovered === stop ? undefined : hovered,
      pick,
      hover: (step) => step === view.local.hovered || view.set({ hovered: step }),
    };
    const slider = h("input.woe-slider", {
      type: "range",
      "aria-label": "Step",
      min: 0,
      max: last,
      value: stop,
      oninput: (event) => view.set({ dragged: event.target.valueAsNumber }),
      onchange: (event) => pick(event.target.valueAsNumber),
    });
    const about = `step ${hovered}: ${data.steps[hovered]}, ${data.texts[hovered]}`;
    return h(
      "div.woe-steps",
      null,
      h("div.woe-plot-title", null, h("strong", null, data.title), h("span.woe-caption.woe-clipped", null, about)),
      sized(view, "plot", (width, height) => linePlot(plot, width, height)),
      h("div.woe-row", null, h("span", null, `Stopped at step ${stop} of ${last}`), slider),
      refusalNotes(refusalsOf(data.control)),
    );
  },
};
