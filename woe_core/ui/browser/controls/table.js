// A table with a row for each column or predictor, to sort, search and edit, one row or many at once.

import { h, icon } from "../dom.js";
import { gatherCommands, pending, send, stopGathering } from "../saving/outbox.js";
import { refusalNotes, refusalsOf } from "../saving/refusals.js";
import { field, matches, searchBox, select } from "./field.js";
import { CELLS, checkbox, sortValue } from "./table_cells.js";

const ROW_HEIGHT = 30;
const FIRST_DRAWN = 200;
const SEARCHED_FROM = 12;
const NAME_COLUMN = -1;
const NATURAL = new Intl.Collator(undefined, { numeric: true });

function withPending(data) {
  const rows = new Map(data.rows.map(({ name, cells }) => [name, { name, cells: [...cells] }]));
  for (const { value: edit } of pending(data)) {
    const place = data.columns.findIndex(({ key }) => key === edit.column);
    for (const name of edit.rows) {
      if (rows.has(name)) rows.get(name).cells[place] = edit.value;
    }
  }
  return [...rows.values()];
}

// The order is fixed when a heading is clicked, so that an edited row does not jump away.
function sortBy(data, view, place) {
  const { sort } = view.local;
  const column = data.columns[place];
  const isDescending = sort?.place === place ? !sort.isDescending : column?.kind === "figure";
  const keyOf = (row) => (column ? sortValue(row.cells[place], column) : row.name);
  const compare = (a, b) => (typeof a === "number" ? a - b || 0 : NATURAL.compare(a, b));
  const rows = withPending(data).sort((a, b) => compare(keyOf(a), keyOf(b)) * (isDescending ? -1 : 1));
  view.set({ sort: { place, isDescending, ranks: new Map(rows.map(({ name }, rank) => [name, rank])) } });
}

function shownRows(data, { search, sort }) {
  const rows = withPending(data).filter(({ name }) => matches(name, search));
  const rank = ({ name }) => sort.ranks.get(name) ?? rows.length;
  return sort ? rows.sort((a, b) => rank(a) - rank(b)) : rows;
}

function sendEdit(data, rows, column, value) {
  const whose = rows.length === 1 ? rows[0] : `${rows.length} rows`;
  if (column.gathers) gatherCommands();
  send(data.control, { rows, column: column.key, value }, `${column.label}: ${whose}`, Boolean(column.only_looks));
}

function heading(data, view, { label, help, kind }, place) {
  const sort = view.local.sort?.place === place ? view.local.sort : null;
  const direction = sort && (sort.isDescending ? "descending" : "ascending");
  const arrow = sort && icon(sort.isDescending ? "arrow_downward" : "arrow_upward");
  return h(
    "th",
    { key: place, scope: "col", class: kind, title: help, "aria-sort": direction },
    h("button.woe-plain", { onclick: () => sortBy(data, view, place) }, label, arrow),
  );
}

function tick(view, names, on) {
  const ticked = new Set(view.local.ticked);
  for (const name of names) {
    if (on) ticked.add(name);
    else ticked.delete(name);
  }
  view.set({ ticked });
}

function bodyRow(data, view, { name, cells }, hasTicks) {
  const cell = (column, place) => {
    const change = (value) => sendEdit(data, [name], column, value);
    const control = CELLS[column.kind](cells[place], `${column.label} of ${name}`, change, column);
    const reason = Object.hasOwn(column.disabled ?? {}, name) && column.disabled[name];
    const content = reason ? h("fieldset", { role: "none", disabled: true, title: reason }, control) : control;
    return h("td", { key: column.key, class: column.wide ? `${column.kind} wide` : column.kind }, content);
  };
  const isTicked = Boolean(view.local.ticked?.has(name));
  const box = checkbox(isTicked, `Tick ${name}`, (on) => tick(view, [name], on));
  const refusals = refusalsOf(data.control, ({ rows }) => rows.length === 1 && rows[0] === name);
  const below = h("td", { colspan: data.columns.length + 1 + hasTicks }, refusalNotes(refusals));
  const row = h(
    "tr",
    { key: name, class: isTicked ? "ticked" : "" },
    hasTicks && h("td.check", { key: "tick" }, box),
    h("th", { scope: "row" }, h("span.woe-clipped", { title: name }, name)),
    data.columns.map(cell),
  );
  return [row, refusals.length > 0 && h("tr", { key: `refusal of ${name}` }, below)];
}

function bulkEditor(data, names, column) {
  const label = `${column.label} of the ticked`;
  const change = (value) => sendEdit(data, names, column, value);
  if (column.kind === "choice") return select(label, [label, ...column.options], label, change);
  if (column.kind === "text") {
    return [
      field({ "aria-label": label, placeholder: label, value: "" }, (text) => change(text)),
      h("button.woe-button.small", { onclick: () => change("") }, `No ${column.label.toLowerCase()}`),
    ];
  }
  return [true, false].map((on) =>
    h("button.woe-button.small", { onclick: () => change(on) }, `${column.label}: ${on ? "yes" : "no"}`),
  );
}

export const table = {
  draw(data, view) {
    const rows = shownRows(data, view.local);
    const names = rows.map(({ name }) => name);
    const bulk = data.columns.filter((column) => column.bulk);
    // Rows that a search hides are never edited.
    const ticked = names.filter((name) => view.local.ticked?.has(name));
    const allTicked = ticked.length > 0 && ticked.length === names.length;
    const drawn = view.local.showsAll ? rows : rows.slice(0, FIRST_DRAWN);
    const tools = [
      data.rows.length >= SEARCHED_FROM && searchBox(view, `Find a ${data.title.toLowerCase()}`),
      bulk.length > 0 &&
        h("span.woe-caption", null, ticked.length ? `${ticked.length} ticked` : "Tick rows to change many at once."),
      ticked.length > 0 && bulk.map((column) => bulkEditor(data, ticked, column)),
    ];
    const tickAll = checkbox(allTicked, "Tick all", (on) => tick(view, names, on));
    const head = h(
      "tr",
      null,
      bulk.length > 0 && h("td.check", null, tickAll),
      heading(data, view, { label: data.title }, NAME_COLUMN),
      data.columns.map((column, place) => heading(data, view, column, place)),
    );
    const body = drawn.map((row) => bodyRow(data, view, row, bulk.length > 0));
    return [
      tools.some(Boolean) && h("div.woe-row.woe-tools", null, tools),
      refusalNotes(refusalsOf(data.control, ({ rows }) => rows.length > 1)),
      h(
        "div.woe-scroll",
        { style: `max-height: ${(data.mostRows + 1.5) * ROW_HEIGHT}px`, onpointerleave: stopGathering },
        h("table.woe-table", { "aria-label": data.label }, h("thead", null, head), h("tbody", null, body)),
        drawn.length < rows.length &&
          h("button.woe-link", { onclick: () => view.set({ showsAll: true }) }, `Show all ${rows.length}`),
      ),
    ];
  },
};
