// The views that are on the page.
//
// A kind of view has `draw(data, view)`. It may have `receive(data, view)` for new data, `leave(data)`, `resume(data)`
// for when the server has begun a new session, and `shortcuts(data, view)` for keys.js. One that `isAlwaysCurrent`
// takes new data even during a drag. What a view is merely showing, such as its sort order, is in `view.local`.

import { h, render } from "./dom.js";

const mounted = new Map();
const due = new Set();
// A click or a drag acts on what was there when the button went down, so new data waits until it is up.
const postponed = new Map();
let isPressed = false;

// The corner of the screen shows the refusals that no other view has drawn, so it comes last.
function drawDue() {
  const inOrder = [...due].sort((a, b) => Boolean(a.kind.isDrawnLast) - Boolean(b.kind.isDrawnLast));
  due.clear();
  for (const view of inOrder) {
    const hadRefusal = view.root.querySelector("[data-refusal]");
    render(view.root, [view.kind.draw(view.data, view)].flat(2));
    if (hadRefusal && !hadRefusal.isConnected) redraw("outbox");
  }
}

function createView(kind, host) {
  const view = { kind, local: {}, sizes: {}, root: document.createElement("div") };
  view.root.className = "woe";
  host.append(view.root);
  view.redraw = () => {
    due.add(view);
    queueMicrotask(drawDue);
  };
  view.set = (changes) => {
    Object.assign(view.local, changes);
    view.redraw();
  };
  mounted.set(host, view);
  return view;
}

function areEqual(first, second) {
  return first.length === second.length && first.every((byte, place) => byte === second[place]);
}

/** Draw a view, of one of the `kinds`, from its JSON. */
export function showView(kinds, host, bytes, setStateValue) {
  let view = mounted.get(host);
  if (view) view.setStateValue = setStateValue;
  if (view && isPressed && !view.kind.isAlwaysCurrent) {
    postponed.set(host, () => showView(kinds, host, bytes, view.setStateValue));
    return;
  }
  if (!host.isConnected || (view && areEqual(view.bytes, bytes))) return;
  const data = JSON.parse(new TextDecoder().decode(bytes));
  view ??= createView(kinds[data.view], host);
  Object.assign(view, { bytes, data, setStateValue });
  view.kind.receive?.(data, view);
  view.redraw();
}

/** Let go of the views that Streamlit has taken off the page. */
export function forgetRemoved() {
  for (const [host, view] of mounted) {
    if (host.isConnected) continue;
    mounted.delete(host);
    view.observer?.disconnect();
    // Text that was being typed is sent, as when its box is left.
    for (const input of view.root.querySelectorAll("input")) {
      if (input.isEdited) input.dispatchEvent(new Event("blur"));
    }
    view.kind.leave?.(view.data);
    redraw("outbox");
  }
}

/** The views on the page. */
export function allViews() {
  return [...mounted.values()].filter((view) => view.root.isConnected);
}

/** Redraw the views of those names, or all. */
export function redraw(...names) {
  for (const view of allViews()) {
    if (!names.length || names.includes(view.data.view)) view.redraw();
  }
}

/** A box that the stylesheet sizes, filled by `draw(width, height)`. `name` is unique within the view. */
export function sized(view, name, draw) {
  view.observer ??= new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      view.sizes[target.props.key] = [Math.floor(contentRect.width), Math.floor(contentRect.height)];
    }
    view.redraw();
  });
  const observe = (element) => {
    if (!element.isObserved) view.observer.observe(element);
    element.isObserved = true;
  };
  const size = view.sizes[name];
  return h("div.woe-sized", { key: name, after: observe }, size?.[0] > 0 && draw(...size));
}

/** Call `act` soon, but not before the pointer's button is up. */
export function afterPointer(act) {
  if (isPressed) postponed.set(act, act);
  else setTimeout(act);
}

function letGo() {
  isPressed = false;
  for (const show of postponed.values()) show();
  postponed.clear();
}

function watchPointer({ type, target, buttons }) {
  // A list of the browser's own swallows the button's release.
  if (type === "pointerdown") isPressed = Boolean(target.closest(".woe")) && !target.closest("select");
  else if (isPressed && !buttons) setTimeout(letGo);
}

for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel"]) {
  addEventListener(type, watchPointer, true);
}
