// The History page: the lines of the audit trail, and what differs between one of them and now.

import { matches, searchBox } from "./controls/field.js";
import { h } from "./dom.js";
import { send, shownValue } from "./saving/outbox.js";

const FIRST_DRAWN = 200;

function headings(titles) {
  const cells = titles.map((title) => h("th", { scope: "col" }, title));
  return h("thead", null, h("tr", null, cells));
}

// The chosen line is shown whole, and the others in one row each.
function lineRow(data, line, showsWho) {
  const isChosen = shownValue(data) === line.number;
  const choose = () => isChosen || send(data.control, line.number, `Choose line ${line.number}`, true);
  const detail = [line.change, line.note && `Note: ${line.note}`].filter(Boolean).join("\n");
  const whole = isChosen ? "woe-whole" : "woe-clipped";
  return h(
    "tr",
    { key: line.number, class: isChosen ? "ticked" : "", onclick: choose },
    h("td.figure", null, line.number),
    h("td", null, line.when_utc),
    showsWho && h("td", null, line.who),
    h(
      "td.woe-decision",
      null,
      h("button.woe-plain", { class: whole, "aria-pressed": String(isChosen), title: line.decision }, line.decision),
      detail && h("span.woe-caption", { class: whole }, detail),
    ),
  );
}

export const trail = {
  draw(data, view) {
    const found = data.lines.filter((line) => matches(Object.values(line).join(" "), view.local.search));
    const drawn = view.local.showsAll ? found : found.slice(0, FIRST_DRAWN);
    const showsWho = data.lines.some(({ who }) => who);
    const titles = ["Line", "When (UTC)", showsWho && "Who", "Decision"].filter(Boolean);
    const rows = drawn.map((line) => lineRow(data, line, showsWho));
    return [
      h("div.woe-row.woe-tools", null, searchBox(view, "Find a decision")),
      h(
        "div.woe-scroll.woe-trail",
        null,
        h("table.woe-table", { "aria-label": "The audit trail" }, headings(titles), h("tbody", null, rows)),
        drawn.length < found.length &&
          h("button.woe-link", { onclick: () => view.set({ showsAll: true }) }, `Show all ${found.length}`),
      ),
    ];
  },
};

export const differences = {
  draw(data) {
    const row = ([setting, ...values]) =>
      h(
        "tr",
        null,
        h("th", { scope: "row" }, setting),
        values.map((value) => h("td", null, value)),
      );
    const head = headings(["What differs", "Now", data.then]);
    return h(
      "div.woe-scroll.woe-differences",
      null,
      h("table.woe-table", { "aria-label": "What differs" }, head, h("tbody", null, data.rows.map(row))),
    );
  },
};
