// The corner of the screen that says what is not saved yet, and what was refused.

import { h } from "../dom.js";
import { raise } from "../popup.js";
import { redraw } from "../views.js";
import { downloadNotice } from "./downloads.js";
import { cancel, connect, connection, unsaved } from "./outbox.js";
import { refusalToasts } from "./refusals.js";

// The sidebar says "Saving" at once. The corner waits, so that it does not flash with every click.
const QUIET_MS = 900;
const PATIENCE_MS = 10_000;
const MOST_NAMED = 3;

let running = null;

function named(commands) {
  const more = commands.length > MOST_NAMED ? `; and ${commands.length - MOST_NAMED} more` : "";
  const first = commands.slice(0, MOST_NAMED).map(({ what }) => what);
  return first.join("; ") + more;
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
    h("button.woe-button.small", { onclick: () => cancel(number) }, "Cancel"),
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
  if (downloadNotice()) return h("div.woe-toast.passive", { role: "status" }, downloadNotice());
  const isSlow = waiting.length && Date.now() - waiting[0].madeAt > QUIET_MS;
  return isSlow && h("div.woe-toast.passive", { role: "status" }, `Saving: ${named(waiting)}`);
}

export const outbox = {
  isAlwaysCurrent: true,
  receive: connect,
  isDrawnLast: true,
  draw: () => h("div.woe-toasts", { popover: "manual", after: raise }, refusalToasts(), savingToast() || null),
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
