// Dragging a level, or a whole bin, onto a row of the table.

import { h } from "../dom.js";
import { raise } from "../popup.js";

const LEAST_PIXELS = 5;
const SCROLL_EDGE = 34;
const SCROLL_PIXELS = 12;

function scrollNearEdge(box, y) {
  const { top, bottom } = box.getBoundingClientRect();
  if (y < top + SCROLL_EDGE) box.scrollTop -= SCROLL_PIXELS;
  else if (y > bottom - SCROLL_EDGE / 2) box.scrollTop += SCROLL_PIXELS;
}

/** Props that let an element be dragged. `drop` is called with the "data-drop" of the element under it. */
export function draggable(view, label, drop) {
  const onpointerdown = (down) => {
    if (down.button !== 0) return;
    down.stopPropagation();
    const box = down.target.closest(".woe-scroll");
    const listening = new AbortController();
    const listen = (type, listener) => addEventListener(type, listener, { signal: listening.signal, capture: true });
    const end = () => {
      listening.abort();
      view.set({ drag: null });
    };
    listen("pointermove", ({ clientX: x, clientY: y }) => {
      if (!view.local.drag && Math.hypot(x - down.clientX, y - down.clientY) < LEAST_PIXELS) return;
      scrollNearEdge(box, y);
      const over = document.elementFromPoint(x, y)?.closest("[data-drop]")?.dataset.drop;
      view.set({ drag: { label, x, y, over } });
    });
    listen("pointerup", () => {
      const over = view.local.drag?.over;
      end();
      if (over !== undefined) drop(over);
    });
    listen("pointercancel", end);
    listen("keydown", ({ key }) => key === "Escape" && end());
  };
  return { class: "draggable", onpointerdown };
}

/** What follows the pointer during a drag. */
export function dragGhost({ local: { drag } }) {
  if (!drag) return null;
  const style = `left: ${drag.x + 12}px; top: ${drag.y + 8}px`;
  return h("div.woe-ghost.woe-clipped", { popover: "manual", style, after: raise }, drag.label);
}
