// Scales, ticks and legends.

import { h } from "../dom.js";

export const DASHES = { solid: null, dash: "5 3", dot: "1.5 3", dashdot: "6 3 1.5 3" };
// The width of an average character in an axis label, in pixels.
export const CHARACTER = 5.6;

/** A function from `domain` to pixels in `range`, with its `invert`. */
export function linear([low, high], [start, end]) {
  const slope = (end - start) / (high - low || 1);
  const scale = (value) => Math.round((start + (value - low) * slope) * 10) / 10;
  scale.invert = (pixel) => low + (pixel - start) / slope;
  return scale;
}

/** `value`, or the nearer limit. */
export function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

/** The nearest multiple of `step`, without the dust of binary fractions. */
export function snap(value, step) {
  return Number((Math.round(value / step) * step).toPrecision(14));
}

/** The least and the greatest of `values`, with some room. Nulls are left out. */
export function extent(values) {
  const known = values.filter((value) => value !== null);
  if (!known.length) return [0, 1];
  const low = known.reduce((a, b) => Math.min(a, b));
  const high = known.reduce((a, b) => Math.max(a, b));
  const room = (high - low) * 0.08 || Math.abs(high) * 0.05 || 0.05;
  return [low - room, high + room];
}

/** About `count` round values within the domain, no closer than `finest`. */
export function ticks([low, high], count, finest = 0) {
  const rough = Math.max((high - low) / count, finest) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, place) => snap((first + place) * step, step));
}

/** Grid lines from `left` to `right`, each with its value. */
export function valueAxis(domain, y, [left, right], isPercent = false, fewest = 5) {
  const count = Math.max(fewest, Math.abs(y(domain[1]) - y(domain[0])) / 26);
  const text = (value) => (isPercent ? `${snap(value * 100, 1e-9)}%` : String(value)).replace("-", "−");
  const mark = (value) => [
    h("line.grid", { x1: left, x2: right, y1: y(value), y2: y(value), class: value === 0 ? "zero" : "" }),
    h("text.tick", { x: left - 5, y: y(value) + 3.5, "text-anchor": "end" }, text(value)),
  ];
  return h("g.axis", null, ticks(domain, count).map(mark));
}

/** The outline through `points`, with a gap at each null. */
export function outline(points) {
  return points.map((point, place) => (point ? `${points[place - 1] ? "L" : "M"}${point}` : "")).join("");
}

/** A key to lines, each {name, colour, dash}. One without a colour has its mark in its name. */
export function legend(lines) {
  const entry = ({ name, colour, dash = "solid" }) => {
    const sample = h("line", { x2: 14, y1: 4, y2: 4, stroke: colour, "stroke-dasharray": DASHES[dash] });
    return h("span", { key: name }, colour && h("svg", { width: 14, height: 8, "aria-hidden": "true" }, sample), name);
  };
  const title = lines.map(({ name }) => name).join(", ");
  return h("span.woe-legend", { title }, lines.map(entry));
}

/** `text`, cut to at most `length` characters. */
export function shortened(text, length) {
  return text.length > length ? `${text.slice(0, Math.max(1, length - 1))}…` : text;
}

/** Where a pointer event is, from the left of its plot. */
export function pointerX(event) {
  return event.clientX - event.target.closest("svg").getBoundingClientRect().left;
}
