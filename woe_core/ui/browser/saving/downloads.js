// A download button holds the project as it was drawn. This tab or another may have changed it since, so a click
// first has the page drawn again, and the download starts after that.

import { redraw } from "../views.js";
import { isUpToDate, requestRedraw } from "./outbox.js";

const BUTTON = "[data-testid=stDownloadButton] button";
const POLL_MS = 50;
const QUIET_MS = 600;
const NOTICE_MS = 8000;

// The time of each click that is waiting, by the name of its button.
const held = new Map();
let missedAt = -Infinity;

/** What the corner of the screen has to say about downloads, if anything. */
export function downloadNotice() {
  if (Date.now() - missedAt < NOTICE_MS) return "Nothing was downloaded, because the page changed first. Try again.";
  const isSlow = [...held.values()].some((clickedAt) => Date.now() - clickedAt > QUIET_MS);
  return isSlow ? "The download starts once the latest changes are in it." : "";
}

// A label can change with the project, so a button that has a key is known by that.
function nameOf(button) {
  const classes = [...button.closest(".stElementContainer").classList];
  return classes.find((name) => name.startsWith("st-key-")) ?? button.textContent;
}

function releaseWhenDrawn(name) {
  redraw("outbox");
  if (!isUpToDate() || document.querySelector(`[data-stale=true] ${BUTTON}`)) {
    setTimeout(releaseWhenDrawn, POLL_MS, name);
    return;
  }
  held.delete(name);
  const isWanted = (button) => nameOf(button) === name && button.checkVisibility() && !button.disabled;
  const button = [...document.querySelectorAll(BUTTON)].find(isWanted);
  button?.click();
  missedAt = button ? -Infinity : Date.now();
  if (!button) setTimeout(redraw, NOTICE_MS, "outbox");
}

function hold(event) {
  const button = event.target.closest?.(BUTTON);
  if (!button || !event.isTrusted || event.defaultPrevented) return;
  event.stopPropagation();
  const name = nameOf(button);
  if (held.has(name)) return;
  held.set(name, Date.now());
  requestRedraw();
  setTimeout(releaseWhenDrawn, POLL_MS, name);
}

/** Start to watch the download buttons. */
export function holdEarlyDownloads() {
  addEventListener("click", hold, true);
}
