// Keyboard shortcuts. A view offers each as {keys, meaning, press}. With `release` it may be held down, and the
// whole hold is one gesture.

import { allViews } from "./views.js";

const LETTERS_OFF = "woe-letter-keys-off";
const TEXT_ENTRY = "input:not([type=range], [type=checkbox]), textarea, select, canvas, [contenteditable=true]";
const USES_ARROWS = "[role=tab], [role=slider], [role=radio], [role=radiogroup], input:not(.woe-iteration-slider)";

let held = null;

/** Every shortcut of the present page. */
export function allShortcuts() {
  return allViews().flatMap((view) => view.kind.shortcuts?.(view.data, view) ?? []);
}

/** Whether keys without Ctrl act. People who dictate need them off. */
export function areLettersOn() {
  return localStorage.getItem(LETTERS_OFF) === null;
}

/** Turn keys without Ctrl on or off, in this browser. */
export function turnLetters(on) {
  if (on) localStorage.removeItem(LETTERS_OFF);
  else localStorage.setItem(LETTERS_OFF, "");
}

function nameOf(event) {
  const key = event.key.length === 1 ? event.key.toUpperCase() : event.key;
  if (event.ctrlKey || event.metaKey) return `Ctrl+${event.shiftKey ? "Shift+" : ""}${key}`;
  return { ArrowLeft: "←", ArrowRight: "→" }[key] ?? key;
}

function isMeantElsewhere(name, target) {
  if (target.matches(TEXT_ENTRY)) return true;
  if (name.startsWith("Ctrl+")) return false;
  if ([...document.querySelectorAll("[role=dialog]")].some((dialog) => dialog.checkVisibility())) return true;
  return "←→".includes(name) ? Boolean(target.closest(USES_ARROWS)) : !areLettersOn();
}

function release() {
  const shortcut = held?.shortcut;
  held = null;
  shortcut?.release?.();
}

function press(event) {
  if (!event.key || event.altKey) return;
  if (event.key !== held?.key) release();
  const name = nameOf(event);
  const shortcut = allShortcuts().find(({ keys }) => keys.includes(name));
  if (!shortcut || isMeantElsewhere(name, event.target)) return;
  event.preventDefault();
  // Streamlit has keys of its own: R reruns the script.
  event.stopPropagation();
  if (event.repeat && !shortcut.release) return;
  held = { key: event.key, shortcut };
  shortcut.press();
}

/** Start to act on shortcuts. */
export function listenForKeys() {
  addEventListener("keydown", press, true);
  addEventListener("keyup", (event) => event.key === held?.key && release(), true);
  addEventListener("pointerdown", release, true);
  addEventListener("blur", release);
}
