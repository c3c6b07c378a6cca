// Every view, by the name under which Python mounts it.

import { filterClicks } from "./clicks.js";
import { board, path } from "./collapse/board.js";
import { toolbar } from "./collapse/toolbar.js";
import { button } from "./controls/button.js";
import { choice, choices, ordering } from "./controls/choices.js";
import { text } from "./controls/field.js";
import { day, number, slider } from "./controls/numbers.js";
import { table } from "./controls/table.js";
import { listenForKeys } from "./keys.js";
import { watchPageLinks } from "./page_change.js";
import { predictorSwitch } from "./predictor_switch.js";
import { review } from "./review.js";
import { holdEarlyDownloads } from "./saving/downloads.js";
import { outbox, progress } from "./saving/status.js";
import { undo } from "./saving/undo.js";
import { steps } from "./steps.js";
import { strip } from "./strip.js";
import { differences, trail } from "./trail.js";
import { showView } from "./views.js";

export { forgetRemoved } from "./views.js";

const KINDS = {
  board,
  button,
  choice,
  choices,
  day,
  differences,
  number,
  ordering,
  outbox,
  path,
  progress,
  review,
  slider,
  steps,
  strip,
  switch: predictorSwitch,
  table,
  text,
  toolbar,
  trail,
  undo,
};

/** Draw the JSON in `bytes` into `host`. */
export function show(host, bytes, setStateValue) {
  showView(KINDS, host, bytes, setStateValue);
}

filterClicks();
watchPageLinks();
listenForKeys();
holdEarlyDownloads();
