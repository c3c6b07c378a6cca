// The corner of the screen that says what is not saved yet, and what was refused.

import { h, icon } from "../dom.js";
import { raise } from "../popup.js";
import { redraw } from "../views.js";
import { isDownloadHeld } from "./downloads.js";
import { cancel, connect, connection, unsaved } from "./outbox.js";

// The sidebar says "Saving" at once. The corner waits, so that it does not flash with every click.
const QUIET_MS = 900;
const PATIENCE_MS = 10_000;
const MOST_NAMED = 3;

const seenRefusals = new Set();
const openRefusals = new Map();
let running = null;

/** Show those of the server's refusals, each an id and a text, that are new. */
export function showRefusals(refusals) {
  for (const [id, text] of refusals) {
    if (!seenRefusals.has(id)) openRefusals.set(id, text);
    seenRefusals.add(id);
  }
  redraw("outbox");
}

function named(commands) {
  const more = commands.length > MOST_NAMED ? `; and ${commands.length - MOST_NAMED} more` : "";
  const first = commands.slice(0, MOST_NAMED).map(({ what }) => what);
  return first.join("; ") + more;
}

function refusal([id, text], view) {
  const dismiss = () => {
    openRefusals.delete(id);
    view.redraw();
  };
  return h(
    "div.woe-toast.error",
    { key: id, role: "alert" },
    h("span", null, text),
    h("button.woe-plain", { "aria-label": "Dismiss", onclick: dismiss }, icon("close")),
  );
}

function progressToast({ number, what, steps }) {
  const fill = (bar) => {
    if (steps) bar.value = steps[0] / Math.max(steps[1], 1);
  };
  return h(
    "div.woe-toast",
    { key: "progress", role: "status" },
    h("span", null, steps ? `${what}: ${steps[0]} of ${steps[1]}` : `${what}…`),
    h("progress", { "aria-label": what, after: fill }),
    number > 0 && h("button.woe-button.small", { onclick: () => cancel(number) }, "Cancel"),
  );
}

function savingToast() {
  const waiting = unsaved();
  const { isGone, silentMs } = connection();
  if (isGone || silentMs > PATIENCE_MS) {
    const lost = waiting.length ? ` Not saved: ${named(waiting)}. Keep this tab open, and it is sent again.` : "";
    const cause = isGone ? "The server is gone." : "The server does not answer.";
    return h("div.woe-toast.error", { key: "gone", role: "alert" }, cause + lost);
  }
  if (running) return progressToast(running);
  if (isDownloadHeld()) {
    return h("div.woe-toast", { role: "status" }, "The download starts once your changes are in it.");
  }
  const isSlow = waiting.length && Date.now() - waiting[0].madeAt > QUIET_MS;
  return isSlow && h("div.woe-toast.passive", { role: "status" }, `Saving: ${named(waiting)}`);
}

export const outbox = {
  isAlwaysCurrent: true,
  receive: connect,
  draw: (_data, view) =>
    h(
      "div.woe-toasts",
      { popover: "manual", after: raise },
      [...openRefusals].map((entry) => refusal(entry, view)),
      savingToast() || null,
    ),
};

export const progress = {
  isAlwaysCurrent: true,
  receive(data) {
    running = data;
    redraw("outbox");
  },
  leave(data) {
    if (running === data) running = null;
    redraw("outbox");
  },
  draw: () => null,
};
