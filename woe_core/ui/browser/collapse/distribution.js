// A numeric predictor's distribution, on which its cuts are dragged, added and removed.

import { h } from "../dom.js";
import { CHARACTER, clamp, linear, pointerX, snap, ticks, valueAxis } from "../plots/axes.js";
import { cutsOf } from "./bins.js";
import { command, merge } from "./screen.js";

const MARGIN = { left: 44, right: 14, top: 28, bottom: 16 };
const LEAST_PIXELS = 3;
const LABEL_ROWS = [22, 10];
// A bar with a smaller share of the rows does not set the scale of the rates. Its dot may then lie at the top edge.
const LEAST_SHARE = 0.005;

function backdrop({ edges, shares, rates, texts }, x, [right, bottom]) {
  const up = (values) => linear([0, Math.max(...values) || 1], [bottom, MARGIN.top + 3]);
  const highest = Math.max(0, ...rates.filter((_, place) => shares[place] >= LEAST_SHARE)) * 1.1 || 1;
  const [shareY, rateY] = [up(shares), up([highest])];
  const marks = shares.map((share, place) => {
    const [left, width] = [x(edges[place]), x(edges[place + 1]) - x(edges[place])];
    const bar = { x: left, y: shareY(share), width: Math.max(1, width - 1), height: bottom - shareY(share) };
    const dot = {
      cx: left + width / 2,
      cy: rateY(Math.min(rates[place], highest)),
      r: Math.min(3.5, 0.8 + 9 * Math.sqrt(share)),
    };
    return h("g", null, h("title", null, texts[place]), h("rect.share", bar), share > 0 && h("circle.rate", dot));
  });
  return [valueAxis([0, highest], rateY, [MARGIN.left, right], true, 3), marks];
}

/** What the dots and the bars of the distribution stand for. */
export function distributionLegend({ rateTitle }) {
  const entry = (mark, text) =>
    h("span", null, h("svg.woe-plot", { width: 10, height: 10, "aria-hidden": "true" }, mark), text);
  return h(
    "span.woe-legend",
    null,
    entry(h("circle.rate", { cx: 5, cy: 5, r: 3.5 }), `${rateTitle}, on the axis`),
    entry(h("rect.share", { width: 10, height: 10 }), "share of rows"),
  );
}

// The height of each cut's label, or null where neither row has room for it.
function labelHeights(values, x) {
  const taken = LABEL_ROWS.map(() => -Infinity);
  return values.map((value) => {
    const half = (String(value).length * CHARACTER) / 2 + 2;
    const row = taken.findIndex((right) => right < x(value) - half);
    if (row >= 0) taken[row] = x(value) + half;
    return LABEL_ROWS[row] ?? null;
  });
}

function cutListeners({ board, view, cuts, step, valueAt }, place) {
  const { value, below, above } = cuts[place];
  const [least, most] = [cuts[place - 1]?.value ?? -Infinity, cuts[place + 1]?.value ?? Infinity];
  const moveTo = (to) => least < to && to < most && view.set({ cut: { ...view.local.cut, from: value, to } });
  const drop = () => {
    const { from, to = from } = view.local.cut ?? {};
    view.set({ cut: null });
    if (to !== from) command(board, `Move the cut at ${from} to ${to}`, { action: "move cut", from, to });
  };
  return {
    onpointerdown: (event) => {
      event.currentTarget.setPointerCapture(event.pointerId);
      view.set({ cut: { from: value, grabbedAt: event.clientX } });
    },
    onpointermove: (event) => {
      const { grabbedAt, to } = view.local.cut ?? {};
      // A click must not round a typed cut.
      const isDrag = to !== undefined || Math.abs(event.clientX - grabbedAt) >= LEAST_PIXELS;
      if (grabbedAt !== undefined && isDrag) moveTo(valueAt(event));
    },
    onpointerup: drop,
    onpointercancel: () => view.set({ cut: null }),
    onkeydown: (event) => {
      const by = { ArrowLeft: -step, ArrowRight: step }[event.key];
      if (by) moveTo(snap((view.local.cut?.to ?? value) + by, step));
      if (event.key === "Escape") view.set({ cut: null });
      if (event.key === "Delete" && !event.repeat) merge(board, below, above);
    },
    onkeyup: ({ key }) => key.startsWith("Arrow") && drop(),
    onblur: () => view.local.cut?.grabbedAt === undefined && drop(),
  };
}

/** The histogram, its event rates, and the cuts of `bins`. */
export function distributionPlot({ path, board }, bins, view, width, height) {
  const { edges, step } = path.distribution;
  const domain = [edges[0], edges.at(-1)];
  const scale = linear(domain, [MARGIN.left, width - MARGIN.right]);
  const x = (value) => scale(clamp(value, ...domain));
  const valueAt = (event) => snap(clamp(scale.invert(pointerX(event)), ...domain), step);
  const bottom = height - MARGIN.bottom;
  const cuts = cutsOf(bins);
  const dragged = view.local.cut;
  const values = cuts.map(({ value }) => (value === dragged?.from ? (dragged.to ?? value) : value));
  const heights = labelHeights(values, x);
  const handle = (value, place) => {
    const isDragged = cuts[place].value === dragged?.from;
    const labelY = heights[place] ?? (isDragged ? LABEL_ROWS[1] : null);
    return h(
      "g.cut",
      {
        transform: `translate(${x(value)})`,
        tabindex: 0,
        role: "slider",
        "aria-label": `Cut at ${cuts[place].value}`,
        "aria-valuenow": value,
        "aria-valuemin": values[place - 1] ?? Math.min(value, domain[0]),
        "aria-valuemax": values[place + 1] ?? Math.max(value, domain[1]),
        ...cutListeners({ board, view, cuts, step, valueAt }, place),
      },
      h("title", null, `Cut at ${value}. Drag it, or use ← and →. Delete removes it.`),
      h("rect", { x: -5, y: MARGIN.top - 6, width: 10, height: bottom - MARGIN.top + 6 }),
      h("line", { y1: MARGIN.top, y2: bottom }),
      h("circle", { cy: MARGIN.top, r: 4 }),
      labelY && h("text", { y: labelY }, String(value)),
    );
  };
  const addCut = (event) => {
    const at = valueAt(event);
    if (event.target.closest(".cut") || values.includes(at)) return;
    command(board, `Add a cut at ${at}`, { action: "add cut", at });
  };
  return h(
    "svg.woe-plot.woe-distribution",
    {
      key: board.predictor,
      width,
      height,
      role: "group",
      "aria-label": "Distribution",
      "data-repeats": true,
      ondblclick: addCut,
    },
    h("g.backdrop", null, backdrop(path.distribution, x, [width - MARGIN.right, bottom])),
    ticks(domain, width / 70, step)
      .filter((value) => x(value) + (String(value).length * CHARACTER) / 2 < width)
      .map((value) => h("text.tick", { x: x(value), y: height - 3 }, String(value))),
    values.map(handle),
  );
}
