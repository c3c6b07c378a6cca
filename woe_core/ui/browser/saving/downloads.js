// A download button holds the project as it was drawn. A click that comes before the next drawing has to wait, or
// the file would lack the last decisions.

import { isPageDrawn } from "../page_change.js";
import { redraw } from "../views.js";
import { unsaved } from "./outbox.js";

const BUTTON = "[data-testid=stDownloadButton] button";
const POLL_MS = 100;

const held = new Set();

/** Whether a download is waiting for the page. */
export function isDownloadHeld() {
  return held.size > 0;
}

function isCurrent(button) {
  return !unsaved().length && !button.closest("[data-stale=true]");
}

function releaseWhenDrawn(label, clicked) {
  if (unsaved().length || !isPageDrawn()) {
    setTimeout(releaseWhenDrawn, POLL_MS, label, clicked);
    return;
  }
  held.delete(label);
  redraw("outbox");
  const isSame = (button) => button.textContent === label && button.checkVisibility();
  (clicked.isConnected ? clicked : [...document.querySelectorAll(BUTTON)].find(isSame))?.click();
}

function hold(event) {
  const button = event.target.closest?.(BUTTON);
  if (!button || event.defaultPrevented || isCurrent(button)) return;
  event.stopPropagation();
  if (held.has(button.textContent)) return;
  held.add(button.textContent);
  redraw("outbox");
  setTimeout(releaseWhenDrawn, POLL_MS, button.textContent, button);
}

/** Start to watch the download buttons. */
export function holdEarlyDownloads() {
  addEventListener("click", hold, true);
}
