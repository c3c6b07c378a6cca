// A click does one thing. One that closes a list, a menu or a popover does nothing else, and neither does the second
// half of a double-click. This is settled here for the whole page, before any control hears of the click.

import { isLeavingPage } from "./page_change.js";

const DOUBLE_CLICK_MS = 500;
const DOUBLE_CLICK_PIXELS = 4;
const CONTROL = "button, a, input, select, textarea, label, summary, canvas, svg, [role=option], [role=tab]";
// Here a second click has a meaning of its own: it takes another step, selects a word, or adds a cut.
const TAKES_SECOND_CLICK = [
  "[data-repeats]",
  "input:not([type=checkbox], [type=radio], [type=range], [type=file], [role=combobox])",
  "textarea",
  "[data-testid=stDataFrame]",
  "[data-testid=stNumberInput]",
].join(", ");
const STREAMLIT_LIST = "[data-testid=stSelectbox], [data-testid=stMultiSelect]";
const STREAMLIT_OPTIONS = "[role=listbox], [data-testid$=Dropdown]";
const STREAMLIT_OPENER = ":is([data-testid=stPopover], [data-testid=stMainMenu]) button[aria-expanded=true]";

// The latest press of the pointer. One that `isSpent` has had its effect, so the page hears no more of it.
let press = { control: null, isSpent: false, isRepeat: false, releasedAt: -Infinity };
let listChosenAt = -Infinity;

// Each thing that floats above the page, as {holds, close}. Whatever opened it counts as a part of it.
function openOverlays() {
  const ours = [...document.querySelectorAll(".woe-popup")].map((popup) => ({
    holds: (target) => popup.parentElement.contains(target),
    close: () => popup.dismiss(),
  }));
  const lists = [...document.querySelectorAll(`:is(${STREAMLIT_LIST}) input[aria-expanded=true]`)].map((input) => ({
    holds: (target) => input.closest(STREAMLIT_LIST).contains(target) || target.closest(STREAMLIT_OPTIONS),
    close: () => input.blur(),
  }));
  const popovers = [...document.querySelectorAll(STREAMLIT_OPENER)].map((opener) => ({
    holds: (target) =>
      opener.contains(target) || target.closest(`[data-st-overlay-root], [role=menu], ${STREAMLIT_OPTIONS}`),
    close: () => opener.click(),
  }));
  return [...ours, ...lists, ...popovers];
}

/** Whether a list, a menu or a popover is open, so that the next click elsewhere only closes it. */
export function isOverlayOpen() {
  return openOverlays().length > 0;
}

function closeOverlaysBeside(target) {
  const overlays = openOverlays().filter(({ holds }) => !holds(target));
  // Text that was being typed is sent first, as when its box is left.
  if (overlays.length) document.activeElement?.blur();
  for (const { close } of overlays) close();
  return overlays.length > 0;
}

// A pointer event does not count clicks, so this goes by time and place.
function followsAtOnce({ timeStamp, clientX, clientY }) {
  const distance = Math.hypot(clientX - press.x, clientY - press.y);
  return timeStamp - press.releasedAt < DOUBLE_CLICK_MS && distance <= DOUBLE_CLICK_PIXELS;
}

// Streamlit's own widgets ask for the page that they are on, which would call the change of page off.
function wouldCancelPageChange(target) {
  return isLeavingPage() && target.closest("[data-testid=stMain]") && !target.closest(".woe, a, .stDownloadButton");
}

function startPress(event) {
  const { target } = event;
  const control = target.closest(CONTROL);
  const isOnSameControl = control === press.control && !press.isSpent;
  const fellThrough = followsAtOnce(event) && control !== press.control;
  // The browser draws the list of a `select` itself, and the page never sees the first half of a double-click there.
  const fellThroughList = event.timeStamp - listChosenAt < DOUBLE_CLICK_MS / 2;
  press = { control, x: event.clientX, y: event.clientY, isOnSameControl, isRepeat: false, releasedAt: -Infinity };
  press.isSpent = fellThrough || fellThroughList || wouldCancelPageChange(target) || closeOverlaysBeside(target);
}

function noteSecondClick({ target }) {
  const isWelcome = press.isOnSameControl && (!press.control || target.closest(TAKES_SECOND_CLICK));
  if (!isWelcome) press.isRepeat = true;
}

function filter(event) {
  // A key can click a button too, and then `detail` is 0.
  if (!event.isTrusted || (event.type === "click" && event.detail === 0)) return;
  if (event.type === "pointerdown") startPress(event);
  if (event.type === "pointerup") press.releasedAt = event.timeStamp;
  if (event.type !== "pointerdown" && event.detail > 1) noteSecondClick(event);
  if (!press.isSpent && !press.isRepeat) return;
  event.stopPropagation();
  // Cancelling a pointer event would also silence the mouse events that move the focus.
  if (!event.type.startsWith("pointer")) event.preventDefault();
}

function notePointerMove(event) {
  if (event.isTrusted && !followsAtOnce(event)) press.releasedAt = -Infinity;
}

function noteListChoice({ target, isTrusted, timeStamp }) {
  if (isTrusted && target.matches("select") && press.control === target) listChosenAt = timeStamp;
}

/** Start to hold back the clicks that nobody meant. */
export function filterClicks() {
  for (const type of ["pointerdown", "mousedown", "pointerup", "mouseup", "click", "dblclick"]) {
    addEventListener(type, filter, true);
  }
  addEventListener("pointermove", notePointerMove, true);
  addEventListener("change", noteListChoice, true);
}
