// One line at the top of the window, for what must be seen at once wherever the page is scrolled to. It lies in the
// page's top margin, so nothing moves when it comes or goes.

import { h, icon } from "./dom.js";
import { pending, send } from "./saving/outbox.js";

// A notice has a `text`. One with a `remedy` is a warning, which stays until it is answered.
function drawNotice(data, { text, remedy, control }) {
  const isBusy = pending(data, [control]).length > 0;
  const answer = (isRemedy) => () => isBusy || send(control, isRemedy, remedy, !isRemedy);
  return h(
    "div.woe-strip-notice",
    { key: text, class: remedy ? "warning" : "info", role: remedy ? "alert" : "status" },
    icon(remedy ? "warning" : "info"),
    h("span.woe-clipped", { title: text }, text),
    remedy && [
      h("button.woe-button.small", { onclick: answer(true) }, remedy),
      h("button.woe-plain", { "aria-label": "Dismiss", onclick: answer(false) }, icon("close")),
    ],
  );
}

// The page's width depends on the sidebar, which can be dragged or folded away.
function alignWithPage(strip) {
  const page = strip.closest("[data-testid=stMain]");
  strip.observer ??= new ResizeObserver(() => {
    strip.style.left = `${page.getBoundingClientRect().left}px`;
  });
  if (page) strip.observer.observe(page);
}

export const strip = {
  draw: (data) =>
    h(
      "div.woe-strip",
      { after: alignWithPage },
      data.notices.map((notice) => drawNotice(data, notice)),
    ),
};
