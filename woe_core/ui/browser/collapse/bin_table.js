// The table of bins, which is also where they are merged and their levels moved.

import { h, icon } from "../dom.js";
import { binMenu, levelMenu, moveCell } from "./bin_menus.js";
import { isRange, keyOf } from "./bins.js";
import { dragGhost, draggable } from "./dragging.js";
import { evidenceTable } from "./evidence.js";
import { merge } from "./screen.js";

const FIRST_DRAWN = 60;
const MOST_LEVELS_IN_LABEL = 12;
const NEW_BIN = "new";

function levelsOf(bin) {
  return bin.cells.filter((cell) => !isRange(cell));
}

function isOpen({ view }, bin) {
  return bin.cells.some((cell) => view.local.opened?.has(keyOf(cell)));
}

function toggle(table, bin) {
  const opened = new Set(table.view.local.opened);
  if (isOpen(table, bin)) for (const cell of bin.cells) opened.delete(keyOf(cell));
  else opened.add(keyOf(levelsOf(bin)[0]));
  table.view.set({ opened });
}

function levelText({ board, view, bins }, bin, cell) {
  const drop = (over) => {
    const to = over === NEW_BIN ? null : bins[over];
    if (to !== bin && (to || bin.cells.length > 1)) moveCell(board, cell, to);
  };
  return h("span.woe-level", { key: keyOf(cell), ...draggable(view, cell.label, drop) }, cell.label);
}

function labelCell(table, bin) {
  const levels = levelsOf(bin);
  const listsLevels = !bin.name && levels.length === bin.cells.length && levels.length <= MOST_LEVELS_IN_LABEL;
  const text = listsLevels ? levels.map((cell, place) => [place > 0 && ", ", levelText(table, bin, cell)]) : bin.label;
  const opener = {
    "aria-label": `Levels of bin ${bin.number ?? bin.label}`,
    "aria-expanded": String(isOpen(table, bin)),
    onclick: () => toggle(table, bin),
  };
  const opens = levels.length > 0 && (bin.cells.length > 1 || !table.isNumeric);
  return h(
    "td.woe-bin-label",
    null,
    h(
      "div.woe-row",
      null,
      opens && h("button.woe-plain", opener, icon(isOpen(table, bin) ? "expand_more" : "chevron_right")),
      h("span.woe-clipped", { title: bin.label }, text),
      bin.flag && h("span.woe-flag", { role: "img", "aria-label": bin.flag, title: bin.flag }, icon("error")),
    ),
  );
}

function handMark({ byHand }) {
  return byHand && h("span.woe-by-hand", { role: "img", "aria-label": byHand.note, title: byHand.note }, icon("edit"));
}

function mergeButton({ board }, above, bin) {
  const label = `Merge bins ${above.number ?? above.label} and ${bin.number ?? bin.label}`;
  const props = { "aria-label": label, title: label, onclick: () => merge(board, above, bin) };
  return h("button.woe-merge", props, icon("unfold_less"));
}

function levelRow(table, bin, place, cell) {
  const texts = { count: cell.rows, share: cell.share, event_rate: cell.rates[0] };
  const rates = cell.rates.length > 1 ? ` rates ${cell.rates.join(", ")}` : "";
  return h(
    "tr.level",
    { key: `level ${keyOf(cell)}`, "data-drop": place },
    h("td"),
    h("td.woe-bin-label", null, h("span.woe-clipped", { title: cell.label + rates }, levelText(table, bin, cell))),
    rates
      ? [
          h("td.figure", null, cell.rows),
          h("td.figure", null, cell.share),
          h("td.figure", { colspan: table.columns.length - 2 }, rates),
        ]
      : table.columns.map(({ key }) => h("td.figure", null, texts[key])),
    h("td", null, levelMenu(table, bin, cell)),
  );
}

function binRows(table, bin, place) {
  const { board, view, bins, columns } = table;
  const drop = (over) => bins[over] && bins[over] !== bin && merge(board, bins[over], bin);
  const classes = [view.local.drag?.over === String(place) && "drop", bin.isAwaited && "awaited"];
  const row = h(
    "tr.bin",
    { key: keyOf(bin.cells[0]), class: classes.filter(Boolean).join(" "), "data-drop": place },
    h(
      "th.woe-bin-number",
      { scope: "row" },
      place > 0 && mergeButton(table, bins[place - 1], bin),
      h(
        "span",
        { title: "Drag onto another bin to merge them", ...draggable(view, bin.label, drop) },
        bin.number ?? "…",
      ),
    ),
    labelCell(table, bin),
    columns.map(({ key }, column) =>
      h("td.figure", null, key.startsWith("woe") && handMark(bin), bin.texts[column] ?? "…"),
    ),
    h("td.woe-bin-menu", null, binMenu(table, bin)),
  );
  if (!isOpen(table, bin)) return row;
  const levels = bin.joined ? levelsOf(bin) : levelsOf(bin).sort((a, b) => a.risk - b.risk);
  return [row, ...levels.map((cell) => levelRow(table, bin, place, cell))];
}

/** The table of `bins`, which are of the predictor of `board`. */
export function binTable({ path, board }, bins, view) {
  const { columns } = path;
  const table = { path, board, view, bins, columns, isNumeric: Boolean(path.distribution) };
  const drawn = view.local.showsAllBins ? bins : bins.slice(0, FIRST_DRAWN);
  const { drag } = view.local;
  const head = h(
    "tr",
    null,
    h("th.woe-bin-number", { scope: "col" }, "Bin"),
    h("th", { scope: "col" }, table.isNumeric ? "Range" : "Levels"),
    columns.map(({ key, label, help }) =>
      h("th.figure", { scope: "col", title: key === "woe" ? path.formula : help }, label),
    ),
    h("td.woe-bin-menu"),
  );
  const body = drawn.map((bin, place) => binRows(table, bin, place));
  return h(
    "div.woe-scroll.woe-bins",
    { key: board.predictor, tabindex: -1 },
    h("table.woe-table", { "aria-label": "Bins" }, h("thead", null, head), h("tbody", null, body)),
    drawn.length < bins.length &&
      h("button.woe-link", { onclick: () => view.set({ showsAllBins: true }) }, `Show all ${bins.length} bins`),
    !drag && evidenceTable(path, drawn),
    drag && h("div.woe-new-bin", { "data-drop": NEW_BIN, class: drag.over === NEW_BIN ? "drop" : "" }, "A new bin"),
    dragGhost(view),
  );
}
