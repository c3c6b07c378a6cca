// A card for each predictor, to sort, filter and accept.

import { matches, searchBox, select } from "./controls/field.js";
import { h, icon } from "./dom.js";
import { legend } from "./plots/axes.js";
import { binLegend, binPlot } from "./plots/bin_plot.js";
import { statusTag, variableLabel } from "./predictor_switch.js";
import { pending, send } from "./saving/outbox.js";
import { refusalNotes, refusalsOf } from "./saving/refusals.js";

const PLOT_SIZE = [310, 175];
const STATUSES = ["not binned", "outdated", "draft", "accepted"];
const ANY_STATUS = "Any status";
const ORDERS = {
  "Highest IV first": (a, b) => b.iv - a.iv,
  "Lowest IV first": (a, b) => a.iv - b.iv,
  "By status": (a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status),
  "Most warnings first": (a, b) => b.warnings.length - a.warnings.length,
  "By name": (a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }),
};
const WARNINGS = {
  "Any warnings": () => true,
  "With a warning": ({ warnings }) => warnings.length > 0,
  "Without a warning": ({ warnings }) => warnings.length === 0,
};
const MODEL = {
  "In the model or not": () => true,
  "In the model": ({ isInModel }) => isInModel,
  "Not in the model": ({ isInModel }) => !isInModel,
};

// Kept while the analyst goes to Collapse and back.
const filters = {
  order: "Highest IV first",
  status: ANY_STATUS,
  warning: "Any warnings",
  model: "In the model or not",
  leastIv: "",
};

// A draft whose acceptance is on its way is shown as accepted already.
function withAcceptances(data) {
  const accepted = new Set(pending(data, [data.accept]).flatMap(({ value }) => value));
  return data.cards.map((card) => (accepted.has(card.name) ? { ...card, status: "accepted" } : card));
}

function acceptShown(data, cards) {
  const names = cards.filter(({ status }) => status === "draft").map(({ name }) => name);
  const label = names.length === 1 ? "Accept the draft shown" : `Accept the ${names.length} drafts shown`;
  const onclick = () => send(data.accept, names, label);
  return names.length > 0 && h("button.woe-button.woe-accept-shown", { onclick }, icon("done_all"), label);
}

function shownCards(data, view) {
  return withAcceptances(data)
    .filter((card) => !data.hasModel || MODEL[filters.model](card))
    .filter(({ name }) => matches(name, view.local.search))
    .filter(({ status }) => [ANY_STATUS, status].includes(filters.status))
    .filter(({ iv }) => iv >= Number(filters.leastIv))
    .filter(WARNINGS[filters.warning])
    .sort(ORDERS[filters.order]);
}

function plotOf(data, card) {
  return {
    label: `WOE of ${card.name}`,
    bins: card.bins,
    cuts: card.cuts,
    measure: "woe",
    names: data.series,
    colours: data.colours,
    describe: ({ label, texts }) => `${label}\n${texts[0]} rows`,
  };
}

function drawCard(data, card) {
  const { name, warnings } = card;
  const open = () => send(data.control, name, `Open ${name}`, true);
  const accepting = `Accept the draft of ${name}`;
  const accept = () => send(data.accept, [name], accepting);
  const more = warnings.length > 1 ? `${warnings.length} warnings. ` : "";
  return h(
    "article.woe-card",
    { key: name, "aria-label": name },
    h(
      "div.woe-row",
      null,
      h("button.woe-link.woe-clipped", { title: `Open ${name} on Collapse`, onclick: open }, name),
      card.isInModel && h("span.woe-tag", null, "in the model"),
      h("span", { title: card.origin }, statusTag(card.status)),
      card.status === "draft" && h("button.woe-button.small", { "aria-label": accepting, onclick: accept }, "Accept"),
    ),
    variableLabel(card.label),
    h("p.woe-caption", null, card.summary),
    h("div.woe-card-plot", { onclick: open }, binPlot(plotOf(data, card), ...PLOT_SIZE)),
    warnings.length > 0 &&
      h("p.woe-card-warning", { title: warnings.join("\n") }, icon("warning"), more, warnings.join(" ")),
  );
}

export const review = {
  draw(data, view) {
    const cards = shownCards(data, view);
    const setter = (name) => (value) => {
      filters[name] = value;
      view.redraw();
    };
    const leastIv = h("input.woe-input.woe-least-iv", {
      type: "number",
      min: 0,
      step: 0.01,
      "aria-label": "IV at least",
      placeholder: "IV at least",
      value: filters.leastIv,
      oninput: (event) => setter("leastIv")(event.target.value),
    });
    return [
      h(
        "div.woe-row.woe-tools",
        null,
        searchBox(view, "Find a predictor"),
        select("Sort", Object.keys(ORDERS), filters.order, setter("order")),
        select("Status", [ANY_STATUS, ...STATUSES], filters.status, setter("status")),
        select("Warnings", Object.keys(WARNINGS), filters.warning, setter("warning")),
        data.hasModel && select("Model", Object.keys(MODEL), filters.model, setter("model")),
        leastIv,
        h("span.woe-caption", { role: "status" }, `${cards.length} of ${data.cards.length}`),
        legend(binLegend(plotOf(data, data.cards[0]))),
        acceptShown(data, cards),
      ),
      refusalNotes(refusalsOf(data.accept)),
      h(
        "div.woe-cards",
        null,
        cards.map((card) => drawCard(data, card)),
      ),
    ];
  },
};
