// The evidence for each cut: each bin's rate on every sample, and its test against the bin above it.

import { h } from "../dom.js";
import { keyOf } from "./bins.js";

/** The table for `bins`, with the headings that `path` has for it. */
export function evidenceTable({ evidence }, bins) {
  const { rates, tests } = evidence;
  const group = ({ title, help, samples }) =>
    h("th.group", { scope: "colgroup", colspan: samples.length, title: help }, title);
  const heading = (sample) => h("th.figure", { scope: "col" }, sample);
  const cell = (text) => h("td.figure", { class: text === "reversed" ? "reversed" : "" }, text);
  const row = (bin) =>
    h(
      "tr",
      { key: keyOf(bin.cells[0]), title: bin.label },
      h("th", { scope: "row" }, bin.number ?? "…"),
      rates.samples.map((_, place) => cell(bin.rates?.[place] ?? "…")),
      tests.samples.map((_, place) => cell(bin.isAwaited ? "…" : bin.tests?.[place])),
    );
  return h(
    "table.woe-table.woe-evidence",
    { "aria-label": "Evidence for each cut" },
    h(
      "thead",
      null,
      h("tr", null, h("td"), group(rates), group(tests)),
      h("tr", null, h("th", { scope: "col" }, "Bin"), rates.samples.map(heading), tests.samples.map(heading)),
    ),
    h("tbody", null, bins.map(row)),
  );
}
