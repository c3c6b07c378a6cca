"""The controls that make decisions. Each shows the project's value, and sends a command when it is touched.

Streamlit's own widgets are for looking only: see inbox.py. A handler runs outside the script, so it cannot draw.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Literal

import pandas as pd

from woe_core.charts.glossary import figure_of
from woe_core.errors import WoeError, check_range, check_whole
from woe_core.ui.shell.inbox import Handler
from woe_core.ui.shell.session import Change, decide
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, mount
from woe_core.values.typed_numbers import typed_number

Width = int | Literal["stretch", "content"]


def _field(
    view: str,
    label: str,
    key: str,
    handler: Handler,
    meaning: Hashable = None,
    *,
    width: Width = "stretch",
    **data: Any,
) -> None:
    def refuse(_value: object) -> None:
        raise WoeError(data["disabled"])

    # A command can come from the control as it was drawn before it was disabled.
    control = control_id(refuse if data.get("disabled") else handler, key, meaning)
    mount(view, key, {"label": label, "control": control, **data}, width=width)


def button(
    label: str,
    on_click: Callable[[], object],
    *,
    key: str | None = None,
    subject: Hashable = None,
    width: Width = "content",
    **look: Any,
) -> None:
    """A button.

    Args:
        label: plain text.
        on_click: what it does.
        key: needed where two have the same label.
        subject: what it acts on, if that can change while its key stays.
        width: as in Streamlit.
        look: `primary`; `help`; `icon`, a Material Symbol; and `disabled`, a sentence on why it can have no effect.
    """

    def click(_value: object) -> None:
        on_click()
        if state().has_changed_nothing:
            state().inbox.remark("Nothing changed, because the project is like that already.")

    _field("button", label, key or label, click, subject, width=width, **look)


def decision_button(label: str, what: str, change: Change, subject: Hashable = None, **options: Any) -> None:
    """A button that makes one decision.

    Args:
        label, subject, options: as for `button`.
        what, change: as for `decide`.
    """
    button(label, lambda: decide(what, change), subject=(what, subject), **options)


def as_is(names: Iterable[str]) -> dict[str, str]:
    """Options for `choice` that are their own text.

    Args:
        names: the options.
    """
    return {name: name for name in names}


def choice(
    label: str, names: Mapping[Any, str], value: Any, on_change: Handler, key: str, **look: Any
) -> None:
    """A searchable list.

    Args:
        label: plain text.
        names: the values on offer, each with its text.
        value: the present one. If it is not on offer, none is shown.
        on_change: called with the value chosen.
        key: unique on the page.
        look: `help`, `placeholder`, `hideLabel`, `width`, and `disabled` as for `button`.
    """
    values = list(names)
    place = values.index(value) if value in values else None
    data = {"options": list(names.values()), "value": place, **look}
    _field("choice", label, key, lambda chosen: on_change(values[chosen]), tuple(values), **data)


def text_box(label: str, value: str, on_change: Handler, key: str, **look: Any) -> None:
    """A line of text.

    Args:
        label, value, key, look: as for `choice`.
        on_change: called with the text, on Enter or when the box is left.
    """
    _field("text", label, key, on_change, value=value, **look)


def _keep_draft(key: str, value: Any) -> None:
    state().drafts[key] = value


def draft_text(label: str, key: str, **look: Any) -> str:
    """A box of a form. Its text waits in the session's `drafts` for the form's button, whose command comes after.

    Args:
        label, key, look: as for `choice`.
    """
    value: str = state().drafts.get(key, "")
    text_box(label, value, partial(_keep_draft, key), key, **look)
    return value


def draft_choice(label: str, names: Mapping[Any, str], key: str, default: Any = None, **look: Any) -> Any:
    """The same for a list.

    Args:
        label, names, key, look: as for `choice`.
        default: until another is chosen.
    """
    value = state().drafts.get(key, default)
    choice(label, names, value, partial(_keep_draft, key), key, **look)
    return value


def choices(
    label: str, options: Sequence[str], value: Sequence[str], on_change: Handler, key: str, **look: Any
) -> None:
    """A searchable list from which several can be chosen.

    Args:
        label, key, look: as for `choice`.
        options, value: those on offer, and those chosen.
        on_change: called with a tuple of all that are chosen.
    """
    _field(
        "choices",
        label,
        key,
        lambda chosen: on_change(tuple(chosen)),
        options=list(options),
        value=value,
        **look,
    )


def ordering(label: str, value: Sequence[str], on_change: Handler, key: str) -> None:
    """Levels that can be put in another order.

    Args:
        label, key: as for `choice`.
        value: the present order.
        on_change: called with the new one, as a tuple.
    """
    _field("ordering", label, key, lambda order: on_change(tuple(order)), value=value)


def number(
    label: str,
    value: float | None,
    on_change: Handler,
    key: str,
    *,
    least: float,
    most: float | None = None,
    step: float = 1,
    slider: bool = False,
    **look: Any,
) -> None:
    """A number to type, or to slide to.

    Args:
        label, key, look: as for `choice`. With a `placeholder` it may be blank, which is None.
        value: the present one.
        on_change: called with a number within the limits.
        least, most: the limits.
        step: what an arrow key adds. If it is an `int`, only whole numbers are taken.
        slider: draw a slider, which needs `most`.
    """

    def changed(typed: float | str | None) -> None:
        if typed is None and "placeholder" in look:
            on_change(None)
            return
        if typed is None:
            raise WoeError("It cannot be blank. Give a number.")
        highest = float("inf") if most is None else most
        given = typed_number(typed, (least, highest)) if isinstance(typed, str) else typed
        given = int(given) if isinstance(step, int) and float(given).is_integer() else given
        check = check_whole if isinstance(step, int) else check_range
        check("It", given, least, highest)  # type: ignore[arg-type]
        on_change(type(step)(given))

    shown = None if value is None else round(value, 10)
    data = {"value": shown, "least": least, "most": most, "step": step, **look}
    _field("slider" if slider else "number", label, key, changed, (least, most), **data)


def day(label: str, value: str | None, on_change: Handler, key: str, first: date, last: date) -> None:
    """A date.

    Args:
        label, key: as for `choice`.
        value: in ISO form, or None.
        on_change: called with the like.
        first, last: the limits.
    """

    def changed(text: str) -> None:
        if text and not first.isoformat() <= text <= last.isoformat():
            raise WoeError(f"Choose a day from {first} to {last}.")
        on_change((text and date.fromisoformat(text).isoformat()) or None)

    span = {"least": first.isoformat(), "most": last.isoformat()}
    data: dict[str, Any] = {"value": value or "", "help": f"The dates run from {first} to {last}.", **span}
    _field("day", label, key, changed, (first, last), **data)


@dataclass(frozen=True)
class Editor:
    """How a table's column is edited.

    `options` are those of a "choice" or of "checks". With `bulk`, it can be set for many rows at once. A `wide`
    one takes the spare room. "prose" cannot be edited, and is shown in full. A "button" that `only_looks` makes no
    decision. `disabled` has the rows in which it can have no effect, each with a sentence on why. One that `gathers`
    sends a run of edits together, since the first would lay the page out anew.
    """

    kind: Literal["check", "checks", "choice", "text", "button", "prose"]
    options: tuple[str, ...] = ()
    help: str | None = None
    bulk: bool = False
    wide: bool = False
    only_looks: bool = False
    gathers: bool = False
    disabled: Mapping[str, str] | None = None


def edit_table(
    name: str,
    frame: pd.DataFrame,
    editors: Mapping[str, Editor],
    on_edit: Callable[[list[str], str, Any], object],
    *,
    most_rows: int = 20,
) -> None:
    """A table of figures that can be sorted, searched and edited.

    Args:
        name: for screen readers, and unique on the page.
        frame: its index names the rows. Columns are titled and rounded by the glossary.
        editors: for the columns that can be changed.
        on_edit: called with the names of the rows, the column and the new value.
        most_rows: a longer table scrolls.
    """
    columns = []
    cells = []
    for column, values in frame.items():
        found = figure_of(values)
        editor = editors.get(str(column))
        described: dict[str, Any] = {"key": column, "label": found.label, "help": found.meaning}
        if editor:
            columns.append(described | {key: own for key, own in vars(editor).items() if own})
            cells.append(values.tolist())
        elif found.style:
            numbers = values.astype(float).tolist()
            columns.append(described | {"kind": "figure"})
            cells.append([(found.text(own), own if abs(own) < float("inf") else None) for own in numbers])
        else:
            columns.append(described | {"kind": "label"})
            cells.append(values.fillna("").astype(str).tolist())
    data: dict[str, Any] = {
        "title": figure_of(frame.index.to_series()).label,
        "columns": columns,
        "rows": [{"name": row, "cells": own} for row, *own in zip(frame.index, *cells, strict=True)],
        "mostRows": most_rows,
    }
    _field("table", name, name, lambda edit: on_edit(edit["rows"], edit["column"], edit["value"]), **data)
