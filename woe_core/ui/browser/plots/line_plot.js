// A figure against the steps of a path, on which a step is picked by a click.

import { isOverlayOpen } from "../clicks.js";
import { h } from "../dom.js";
import { clamp, DASHES, extent, linear, outline, pointerX, ticks, valueAxis } from "./axes.js";

const MARGIN = { left: 44, right: 10, top: 14, bottom: 18 };
const PIXELS_FOR_A_DOT = 5;
const KEY_WIDTH = 7.5;

// Keys that would overlap are written as one word, in the order of their lines.
function guideKeys(guides, x) {
  const words = [];
  for (const { key, iteration } of guides.toSorted((a, b) => a.iteration - b.iteration)) {
    let word = { text: key, from: x(iteration), to: x(iteration) };
    while (words.length && gapBetween(words.at(-1), word) < 0) {
      const before = words.pop();
      word = { text: before.text + word.text, from: before.from, to: word.to };
    }
    words.push(word);
  }
  return words.map(({ text, from, to }) => h("text.guide-key", { x: (from + to) / 2, y: MARGIN.top - 4 }, text));
}

function gapBetween(left, right) {
  return (right.from + right.to - left.from - left.to - (left.text.length + right.text.length) * KEY_WIDTH) / 2;
}

function guideMarks(guides, x, bottom) {
  const steps = [...new Set(guides.map(({ iteration }) => iteration))];
  const line = (step) => h("line.guide", { x1: x(step), x2: x(step), y1: MARGIN.top, y2: bottom });
  return [steps.map(line), guideKeys(guides, x)];
}

/**
 * `plot` has a `label`, `lines` whose first value is at step `origin`, and perhaps a `floor` and `guides`. Steps
 * `first` to `last` are drawn. `ring` is [step, value], as is any `mark`, and `preview` a step. `pick` is called with the step
 * clicked, and `hover` with the one under the pointer, or null.
 */
export function linePlot(plot, width, height) {
  const { lines, origin, first, last, ring, mark, preview, floor = null, guides = [] } = plot;
  const steps = Array.from({ length: last - first + 1 }, (_, place) => first + place);
  const valuesOf = (line) => steps.map((step) => line.values[step - origin]);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const domain = extent([...lines.flatMap(valuesOf), ring[1], mark?.[1] ?? null, floor]);
  const x = linear([first - 0.5, last + 0.5], [MARGIN.left, right]);
  const y = linear(domain, [bottom, MARGIN.top]);
  const pointsOf = (line) => valuesOf(line).map((value, place) => value !== null && [x(first + place), y(value)]);
  const stepAt = (event) => clamp(Math.round(x.invert(pointerX(event))), first, last);
  const curve = (line) =>
    h("path.curve", { d: outline(pointsOf(line)), stroke: line.colour, "stroke-dasharray": DASHES[line.dash] });
  const dots = steps.length * PIXELS_FOR_A_DOT < width ? pointsOf(lines[0]).filter(Boolean) : [];
  const previewed = lines[0].values[preview - origin] ?? null;
  return h(
    "svg.woe-plot.pickable",
    {
      width,
      height,
      role: "img",
      "aria-label": plot.label,
      onclick: (event) => plot.pick(stepAt(event)),
      // A preview would take away the bin whose menu is open.
      onpointermove: (event) => event.pointerType !== "touch" && !isOverlayOpen() && plot.hover(stepAt(event)),
      onpointerleave: () => plot.hover(null),
    },
    valueAxis(domain, y, [MARGIN.left, right]),
    ticks([first, last], width / 45, 1).map((step) => h("text.tick", { x: x(step), y: height - 4 }, step)),
    floor !== null && h("line.floor", { x1: MARGIN.left, x2: right, y1: y(floor), y2: y(floor) }),
    guideMarks(
      guides.filter(({ iteration }) => iteration >= first),
      x,
      bottom,
    ),
    lines.toReversed().map(curve),
    dots.map(([cx, cy]) => h("circle.dot", { cx, cy, r: 2.2, fill: lines[0].colour })),
    previewed !== null && [
      h("line.preview-line", { x1: x(preview), x2: x(preview), y1: MARGIN.top, y2: bottom }),
      h("circle.preview", { cx: x(preview), cy: y(previewed), r: 4.5 }),
    ],
    mark?.[0] >= first && mark[1] !== null && h("path.mark", { d: `M${x(mark[0])} ${y(mark[1]) - 5}l5 5l-5 5l-5 -5z` }),
    ring[1] !== null && h("circle.ring", { cx: x(ring[0]), cy: y(ring[1]), r: 6.5 }),
  );
}
