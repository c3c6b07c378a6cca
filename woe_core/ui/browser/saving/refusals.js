// What the server has refused. A refusal stands beside the control that caused it, or in the corner of the screen if
// that control had gone before the answer came.
//
// It ends when the analyst dismisses it or types in that control again. Once they have had the chance to read it, it
// also ends with their next saved change, and when its control, its page or its project goes.

import { h, icon } from "../dom.js";
import { afterPointer, redraw } from "../views.js";

// Each is {command, text, kind, page, project, nextCommand, wasPlaced, isRead}, by the number of its command.
const open = new Map();
let lastAnswered = 0;

function end(refusal) {
  open.delete(refusal.command.number);
  redraw();
}

function isOnPage({ command }) {
  return Boolean(document.querySelector(`[data-refusal="${command.number}"]`));
}

/**
 * Take in the server's answers. `data` has its refusals and remarks, each a command's number and a text. `commands`
 * are those that this tab has sent.
 */
export function receiveRefusals(data, commands) {
  const answered = commands.filter(({ number }) => lastAnswered < number && number <= data.applied);
  const texts = { error: new Map(data.refusals), info: new Map(data.remarks) };
  const nextCommand = (commands.at(-1)?.number ?? 0) + 1;
  for (const command of answered) {
    const kind = Object.keys(texts).find((name) => texts[name].has(command.number));
    const isOverBy = (refusal) => command.number >= refusal.nextCommand && (kind || !command.onlyLooks);
    // The page must not shift under a click that has begun.
    for (const refusal of [...open.values()].filter(isOverBy)) afterPointer(() => end(refusal));
    if (kind) open.set(command.number, { command, kind, text: texts[kind].get(command.number), nextCommand });
    lastAnswered = command.number;
  }
  for (const refusal of open.values()) {
    if (!refusal.isRead) Object.assign(refusal, { page: location.pathname, project: data.project });
    else if (refusal.page !== location.pathname || refusal.project !== data.project) end(refusal);
  }
  if (open.size) redraw();
}

/** The open refusals of a control. `isOfPart` is given the value that was sent, for a control with several parts. */
export function refusalsOf(control, isOfPart = () => true) {
  return [...open.values()].filter(({ command }) => command.control === control && isOfPart(command.value));
}

/** End the refusals, as when their box is typed in again. */
export function endRefusals(refusals) {
  refusals.forEach(end);
}

function dismissButton(refusal) {
  return h("button.woe-plain", { "aria-label": "Dismiss", onclick: () => end(refusal) }, icon("close"));
}

/** The refusals, to be drawn beside their control. */
export function refusalNotes(refusals) {
  return refusals.map((refusal) => {
    const { command, kind, text } = refusal;
    const after = (element) => {
      if (!refusal.wasPlaced) element.scrollIntoView({ block: "nearest" });
      if (!refusal.wasPlaced) redraw("outbox");
      refusal.wasPlaced = true;
    };
    const role = kind === "error" ? "alert" : "status";
    const props = { key: command.number, class: kind, role, "data-refusal": command.number, after };
    return h("div.woe-refusal", props, h("span", null, text), dismissButton(refusal));
  });
}

/** The refusals whose control is not on the page, to be drawn in the corner. */
export function refusalToasts() {
  const homeless = [...open.values()].filter((refusal) => !isOnPage(refusal));
  const isOver = ({ kind, wasPlaced, isRead }) => wasPlaced && (isRead || kind === "info");
  for (const { command } of homeless.filter(isOver)) open.delete(command.number);
  return homeless
    .filter((refusal) => refusal.kind === "error" && !isOver(refusal))
    .map((refusal) => {
      // From now on it is this toast that has to be read.
      refusal.wasPlaced = false;
      const props = { key: refusal.command.number, role: "alert" };
      return h("div.woe-toast.error", props, h("span", null, refusal.text), dismissButton(refusal));
    });
}

function markRead() {
  for (const refusal of open.values()) refusal.isRead = true;
}

for (const type of ["pointerdown", "keydown", "input", "popstate"]) addEventListener(type, markRead, true);
