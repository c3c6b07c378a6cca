// The analyst's gestures, numbered and repeated until the server has them. inbox.py is the other half.

import { isLeavingPage, isPageDrawn } from "../page_change.js";
import { allViews, redraw } from "../views.js";
import { receiveRefusals } from "./refusals.js";

const RESEND_MS = 1500;
const GATHER_MS = 1500;
const TICK_MS = 250;
// A view can lag behind the acknowledgement, and shows these until it has caught up.
const KEPT_AFTER_SAVING = 200;

const server = { inbox: null, received: 0, applied: 0, historyLength: 0, conflicts: 0, isNew: false, isGone: false };
let commands = [];
let lastNumber = Date.now();
let channel = null;
let sentAt = 0;
let cancelled = null;
let isProbing = false;
let gatheringUntil = 0;
let entriesSeenAtStart = null;

function transmit() {
  if (server.isNew || !channel) return;
  if (isLeavingPage() || Date.now() < gatheringUntil) {
    sentAt = 0;
    return;
  }
  sentAt = Date.now();
  const waiting = commands.filter(({ number }) => number > server.received);
  channel.setStateValue("message", { inbox: server.inbox, commands: waiting, cancel: cancelled, sentAt });
}

/** Send a control's `value`. `what` names the gesture for people. One that `onlyLooks` decides nothing. */
export function send(control, value, what, onlyLooks = false) {
  lastNumber += 1;
  // The server tells by this whether another tab has decided something that the analyst has not seen.
  const entriesSeen = entriesSeenAtStart ?? server.historyLength;
  commands.push({ number: lastNumber, control, value, what, onlyLooks, entriesSeen, madeAt: Date.now() });
  transmit();
  redraw();
}

/** Wrap `finish`, which ends a gesture that begins now, so that what it sends counts as made on this screen. */
export function beginGesture(finish) {
  const entriesSeen = server.historyLength;
  return (...values) => {
    entriesSeenAtStart = entriesSeen;
    try {
      finish(...values);
    } finally {
      entriesSeenAtStart = null;
    }
  };
}

/** Ask for the page to be drawn again, with whatever other tabs have decided. */
export function requestRedraw() {
  if (channel) send(channel.data.redraw, null, "Bring the page up to date", true);
}

/** Whether the server has carried out every command, and the page shows the result. */
export function isUpToDate() {
  return isPageDrawn() && commands.every(({ number }) => number <= server.applied);
}

/** Keep the commands of the next moment together, because their answer would move the control from under the hand. */
export function gatherCommands() {
  gatheringUntil = Date.now() + GATHER_MS;
}

/** Send what was gathered. */
export function stopGathering() {
  if (Date.now() >= gatheringUntil) return;
  gatheringUntil = 0;
  transmit();
}

/** Ask the server to give up a command that is running. */
export function cancel(number) {
  cancelled = number;
  transmit();
}

/** The commands, oldest first, that a view's `data` does not reflect yet. */
export function pending(data, controls = [data.control]) {
  return commands.filter(({ number, control }) => number > data.applied && controls.includes(control));
}

/** The value that a control shows: the last one sent, until the server has answered. */
export function shownValue(data) {
  const last = pending(data).at(-1);
  return last ? last.value : data.value;
}

/** The decisions that the server has not acknowledged. */
export function unsaved() {
  return commands.filter(({ number, onlyLooks }) => number > server.applied && !onlyLooks);
}

/** Whether the server cannot be reached, and for how long the oldest command has not arrived there. */
export function connection() {
  const oldest = commands.find(({ number }) => number > server.received);
  return { isGone: server.isGone, silentMs: oldest ? Date.now() - oldest.madeAt : 0 };
}

function moveToNewSession() {
  commands = commands.filter(({ number }) => number > server.applied);
  // The old session may have saved these. The new one can tell by the length of the history.
  for (const command of commands) {
    if (!command.onlyLooks) command.historyLength ??= server.historyLength;
  }
  Object.assign(server, { applied: 0, isNew: true });
  for (const view of allViews()) view.kind.resume?.(view.data);
}

/** Take note of the session's inbox, and of the view through which it is reached. */
export function connect({ inbox, received }, view) {
  if (server.inbox && server.inbox !== inbox) moveToNewSession();
  Object.assign(server, { inbox, received, isGone: false });
  // A change of page drops the messages that were on their way.
  const isOtherPage = channel !== view;
  channel = view;
  if (isOtherPage && commands.some(({ number }) => number > received)) transmit();
}

/** Take note of what the server has carried out. */
export function acknowledge(data) {
  const { inbox, applied, historyLength, conflicts } = data;
  if (inbox !== server.inbox) return;
  Object.assign(server, { applied, historyLength, conflicts });
  receiveRefusals(data, commands);
  const saved = commands.filter(({ number }) => number <= applied).length;
  commands = commands.slice(Math.max(0, saved - KEPT_AFTER_SAVING));
  redraw("outbox");
}

async function probe() {
  isProbing = true;
  const answer = await fetch(new URL("_stcore/health", location.href), { cache: "no-store" }).catch(() => null);
  server.isGone = !answer?.ok;
  setTimeout(() => {
    isProbing = false;
  }, RESEND_MS);
}

function tick() {
  // A new session knows what the controls do only once it has drawn them.
  if (server.isNew && isPageDrawn()) server.isNew = false;
  const oldest = commands.find(({ number }) => number > server.applied);
  if (!oldest) return;
  if (Date.now() - sentAt > RESEND_MS && isPageDrawn()) transmit();
  if (Date.now() - oldest.madeAt > RESEND_MS && !isProbing) probe();
  redraw("outbox", "undo");
}

setInterval(tick, TICK_MS);
addEventListener("beforeunload", (event) => (unsaved().length || server.conflicts) && event.preventDefault());
document.addEventListener("visibilitychange", () => !document.hidden && isUpToDate() && requestRedraw());
