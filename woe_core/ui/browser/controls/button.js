// A button that sends one command.

import { h, icon } from "../dom.js";
import { pending, send } from "../saving/outbox.js";
import { refusalNotes, refusalsOf } from "../saving/refusals.js";
import { whyDisabled } from "./field.js";

export const button = {
  draw(data) {
    // An impatient second click must not do the work twice.
    const isBusy = pending(data).length > 0;
    const props = {
      class: data.primary ? "primary" : "",
      title: data.disabled || data.help,
      disabled: Boolean(data.disabled),
      "aria-disabled": isBusy && "true",
      onclick: () => isBusy || send(data.control, null, data.label),
    };
    return [
      h("button.woe-button.wide", props, data.icon && icon(data.icon), data.label),
      whyDisabled(data),
      refusalNotes(refusalsOf(data.control)),
    ];
  },
};
