// Lists and menus that float above the page, where no scrolling box can clip them.

import { h } from "./dom.js";

const MARGIN = 8;

function place(element) {
  const anchor = element.parentElement.getBoundingClientRect();
  element.style.minWidth = `${anchor.width}px`;
  const { width, height } = element.getBoundingClientRect();
  const fitsBelow = anchor.bottom + height + MARGIN < innerHeight;
  element.style.top = `${fitsBelow ? anchor.bottom + 2 : Math.max(MARGIN, anchor.top - height - 2)}px`;
  element.style.left = `${Math.max(MARGIN, Math.min(anchor.left, innerWidth - width - MARGIN))}px`;
}

/** Put an element that has the `popover` attribute in the top layer. */
export function raise(element) {
  if (element.isConnected && !element.matches(":popover-open")) element.showPopover();
}

/** A box beside its parent element. A click elsewhere calls `close`: see clicks.js. */
export function popup(props, close, ...children) {
  const after = (element) => {
    element.dismiss = close;
    raise(element);
    place(element);
    props.after?.(element);
  };
  return h("div.woe-popup", { ...props, popover: "manual", after }, ...children);
}

/** A popup that takes the focus, and calls `close` on Escape or a click elsewhere. */
export function menu(label, close, ...children) {
  const after = (element) => {
    if (!element.wasFocused) element.querySelector("input, button")?.focus();
    element.wasFocused = true;
  };
  const onkeydown = (event) => {
    if (event.key !== "Escape") return;
    event.currentTarget.parentElement.querySelector("button").focus();
    close();
  };
  // With a tabindex, a click on its words keeps the focus inside it.
  const props = { class: "woe-menu", role: "dialog", "aria-label": label, tabindex: -1, after, onkeydown };
  return popup(props, close, ...children);
}

function dismissMenus({ target }) {
  for (const element of document.querySelectorAll(".woe-menu")) {
    if (!element.parentElement.contains(target)) element.dismiss?.();
  }
}

addEventListener("focusin", dismissMenus, true);
addEventListener("scroll", () => document.querySelectorAll(".woe-popup").forEach(place), true);
