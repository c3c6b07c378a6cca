// Each bin's WOE or rate, with its interval, over bars for its share of the rows.

import { h } from "../dom.js";
import { CHARACTER, clamp, extent, linear, outline, shortened, valueAxis } from "./axes.js";

const MARGIN = { left: 44, right: 8, top: 8, bottom: 46 };
const MOST_DETAILED = 60;
const ROW_HEIGHT = 12;
const MOST_ROWS = 2;
const SLANTS = [
  { leastBand: 42, angle: 20, length: 17 },
  { leastBand: 26, angle: 32, length: 11 },
  { leastBand: 10, angle: 55, length: 7 },
];
const SHARE_HEIGHT = 0.45;

// A point is [value, low, high, on the holdout, out of time]. A bin whose edit is on its way has none.
function pointsOf(bin, measure) {
  return bin[measure] ?? [];
}

function domainOf(bins, measure) {
  const sound = bins.filter((bin) => !bin.thin);
  const points = (sound.length ? sound : bins).flatMap((bin) => pointsOf(bin, measure));
  const [low, high] = extent([0, ...points.flat()]);
  return [measure === "rate" ? 0 : low, high];
}

// Ranges are long, so each cut is written once, between its two bins. Other bins get the lowest row.
function cutLabels({ bins, cuts }, x, top) {
  const widest = Math.max(...cuts.map((cut) => String(cut).length)) * CHARACTER + 4;
  const rows = Math.ceil(widest / (x(1) - x(0)));
  const cutLabel = (cut, place) => {
    const row = place % rows;
    const y = top + 14 + row * ROW_HEIGHT;
    const stem = h("line.grid", { x1: x(place + 1), x2: x(place + 1), y1: top - 3, y2: y - 9 });
    return row < MOST_ROWS && [stem, h("text.tick", { x: x(place + 1), y }, String(cut))];
  };
  const others = bins.slice(cuts.length + 1).map(({ label }) => label);
  const y = top + 14 + Math.min(rows, MOST_ROWS) * ROW_HEIGHT;
  return [
    cuts.map(cutLabel),
    h("text.tick", { x: x(bins.length), y, "text-anchor": "end" }, shortened(others.join(", "), 48)),
  ];
}

function slantedLabels(bins, x, band, top) {
  const { angle, length } = SLANTS.find(({ leastBand }) => band >= leastBand);
  return bins.map(({ label }, place) => {
    const end = x(place + 0.5) + Math.min(14, band / 4);
    const transform = `translate(${end} ${top + 11}) rotate(${-angle})`;
    const text = shortened(label, Math.min(length, Math.floor(end / CHARACTER)));
    return h("text.tick", { transform, "text-anchor": "end" }, text);
  });
}

function binLabels(plot, x, band, top) {
  const { bins, cuts } = plot;
  if (bins.every(({ label }) => label.length * CHARACTER < band - 4)) {
    return bins.map(({ label }, place) => h("text.tick", { x: x(place + 0.5), y: top + 14 }, label));
  }
  if (cuts.length && bins.length <= MOST_DETAILED) return cutLabels(plot, x, top);
  if (band >= SLANTS.at(-1).leastBand) return slantedLabels(bins, x, band, top);
  return h("text.tick", { x: x(bins.length / 2), y: top + 14 }, `${bins.length} bins`);
}

function pointMarks([value, low, high, held, later], cx, y, domain, look) {
  const { colour, heldColour, laterColour, isDetailed, isByHand } = look;
  if (value === null) return [];
  const at = (own) => y(clamp(own, ...domain));
  const beyond = Math.sign(value - clamp(value, ...domain));
  const triangle = `M${cx - 5} ${at(value) + beyond * 8}h10l-5 ${-beyond * 8}z`;
  const hasInterval = isDetailed && low !== null && high !== null;
  return [
    hasInterval && h("line.interval", { x1: cx, x2: cx, y1: at(low), y2: at(high), stroke: colour }),
    beyond
      ? h("path.beyond", { d: triangle, fill: colour })
      : isByHand
        ? h("path.by-hand", { d: `M${cx - 4} ${y(value) - 4}l8 8m0 -8l-8 8`, stroke: colour })
        : h("circle.point", { cx, cy: y(value), r: isDetailed ? 3.8 : 1.6, fill: colour }),
    isDetailed && held !== null && h("circle.held", { cx: cx + 7, cy: at(held), r: 3, stroke: heldColour }),
    isDetailed &&
      later !== null &&
      h("rect.held", { x: cx - 10, y: at(later) - 3, width: 6, height: 6, stroke: laterColour }),
  ];
}

function seriesMarks(plot, series, x, y, domain) {
  const { bins, measure, colours, names } = plot;
  const colour = colours[series % colours.length];
  const look = {
    colour,
    heldColour: names.length > 1 ? colour : colours[1],
    laterColour: names.length > 1 ? colour : colours[2],
    isDetailed: bins.length <= MOST_DETAILED,
  };
  const middle = (place) => x(place + 0.5 + (series - (names.length - 1) / 2) * (0.4 / names.length));
  const points = bins.map((bin) => pointsOf(bin, measure)[series] ?? [null]);
  const joined = points.map(
    ([value], place) => bins[place].joined && value !== null && [middle(place), y(clamp(value, ...domain))],
  );
  return h(
    "g.series",
    null,
    h("path.curve", { d: outline(joined), stroke: colour }),
    points.map((point, place) =>
      pointMarks(point, middle(place), y, domain, { ...look, isByHand: measure === "woe" && bins[place].byHand }),
    ),
  );
}

function mergeHandle({ bins, merge }, place, x, band, bottom) {
  const [first, second] = [bins[place], bins[place + 1]];
  const width = Math.min(18, band / 3);
  return h(
    "g.merge",
    { transform: `translate(${x(place + 1)})`, onclick: () => merge(first, second) },
    h("title", null, `Merge ${first.label} with ${second.label}`),
    h("rect", { x: -width / 2, y: MARGIN.top, width, height: bottom - MARGIN.top }),
    h("text", { y: MARGIN.top + 12 }, "merge"),
  );
}

/** What the colours of a plot stand for. */
export function binLegend({ bins, measure, names, colours }) {
  const lines = names.map((name, series) => ({ name, colour: colours[series % colours.length] }));
  const has = (place) => bins.some((bin) => pointsOf(bin, measure).some((point) => point[place] !== null));
  const byHand = measure === "woe" && bins.some((bin) => bin.byHand) ? [{ name: "× set by hand" }] : [];
  if (names.length > 1) return [...lines, ...byHand];
  const held = [
    has(3) && { name: "holdout", colour: colours[1] },
    has(4) && { name: "out-of-time", colour: colours[2] },
  ].filter(Boolean);
  return [...(held.length ? [...lines, ...held] : []), ...byHand];
}

/**
 * `plot` has a `label`, the `bins`, the `cuts` between them if they are ranges in order, the `measure` "woe" or "rate",
 * the `names` and `colours` of its series, and `describe`, which gives a bin's tooltip. With `merge`, a click between
 * two bins calls it with both.
 */
export function binPlot(plot, width, height) {
  const { bins, measure } = plot;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const domain = domainOf(bins, measure);
  const x = linear([0, bins.length], [MARGIN.left, right]);
  const y = linear(domain, [bottom, MARGIN.top]);
  const band = (right - MARGIN.left) / bins.length;
  const largest = Math.max(...bins.map(({ share }) => share ?? 0)) || 1;
  const isDetailed = bins.length <= MOST_DETAILED;
  const bar = (bin, place) => {
    const tall = ((bin.share ?? 0) / largest) * (bottom - MARGIN.top) * SHARE_HEIGHT;
    return h("rect.share", { x: x(place + 0.12), y: bottom - tall, width: band * 0.76, height: tall });
  };
  const tooltip = (bin, place) =>
    h("rect.target", { x: x(place), y: 0, width: band, height }, h("title", null, plot.describe(bin)));
  return h(
    "svg.woe-plot",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": plot.label },
    h("g.bars", null, bins.map(bar)),
    valueAxis(domain, y, [MARGIN.left, right], measure === "rate"),
    h("g.labels", null, binLabels(plot, x, band, bottom)),
    plot.names.map((_, series) => seriesMarks(plot, series, x, y, domain)),
    isDetailed && bins.map(tooltip),
    isDetailed && plot.merge && bins.slice(1).map((_, place) => mergeHandle(plot, place, x, band, bottom)),
  );
}
