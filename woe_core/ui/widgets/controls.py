"""This module draws the controls that make decisions.

Each control shows the project's value, and sends a command when it is touched. The command calls the control's
handler, which runs outside the script and so cannot draw. Streamlit's own widgets are used only to choose what is
shown, for the reasons that inbox.py gives.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Literal

import pandas as pd

from woe_core.charts.glossary import entry_for_column
from woe_core.errors import WoeError, check_range, check_whole
from woe_core.ui.shell.inbox import Handler
from woe_core.ui.shell.session import Change, decide
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.component import control_id, mount
from woe_core.values.typed_numbers import typed_number

Width = int | Literal["stretch", "content"]


def _draw_control(
    view: str,
    label: str,
    key: str,
    handler: Handler,
    meaning: Hashable = None,
    *,
    width: Width = "stretch",
    **data: Any,
) -> None:
    """Register a control's handler, and draw its view. A disabled control refuses its commands.

    `meaning` is all that the sent value is understood by, as in `control_id`. `data` goes to the view.
    """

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
    """Draw a button. If its decision leaves the project as it was, a remark beside the button says so.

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

    _draw_control("button", label, key or label, click, subject, width=width, **look)


def decision_button(label: str, what: str, change: Change, subject: Hashable = None, **options: Any) -> None:
    """Draw a button that makes one decision.

    Args:
        label, subject, options: as for `button`.
        what, change: as for `decide`.
    """
    button(label, lambda: decide(what, change), subject=(what, subject), **options)


def options_from_names(names: Iterable[str]) -> dict[str, str]:
    """Return options for `choice` in which each value is shown as itself.

    Args:
        names: the options.
    """
    return {name: name for name in names}


def choice(
    label: str, names: Mapping[Any, str], value: Any, on_change: Handler, key: str, **look: Any
) -> None:
    """Draw a searchable list from which one value is chosen.

    Args:
        label: plain text.
        names: the values on offer, each with its text.
        value: the present one. If it is not on offer, none is shown.
        on_change: called with the value chosen.
        key: unique on the page.
        look: `help`, `placeholder`, `hideLabel`, `width`, and `disabled` as for `button`.
    """
    values = list(names)
    position = values.index(value) if value in values else None
    data = {"options": list(names.values()), "value": position, **look}
    _draw_control("choice", label, key, lambda chosen: on_change(values[chosen]), tuple(values), **data)


def text_box(label: str, value: str, on_change: Handler, key: str, **look: Any) -> None:
    """Draw a box for one line of text.

    Args:
        label, value, key, look: as for `choice`.
        on_change: called with the text, on Enter or when the box is left.
    """
    _draw_control("text", label, key, on_change, value=value, **look)


def _keep_draft(key: str, value: Any) -> None:
    state().drafts[key] = value


def draft_text(label: str, key: str, **look: Any) -> str:
    """Draw a form's text box, and return its text so far.
    The text makes no decision. It waits in the session's `drafts` for the form's button, whose command comes after.

    Args:
        label, key, look: as for `choice`.
    """
    value: str = state().drafts.get(key, "")
    text_box(label, value, partial(_keep_draft, key), key, **look)
    return value


def draft_choice(label: str, names: Mapping[Any, str], key: str, default: Any = None, **look: Any) -> Any:
    """Draw a form's list, and return the value chosen so far.
    The value makes no decision. It waits in the session's `drafts` for the form's button, whose command comes after.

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
    """Draw a searchable list from which several values can be chosen.

    Args:
        label, key, look: as for `choice`.
        options, value: those on offer, and those chosen.
        on_change: called with a tuple of all that are chosen.
    """
    _draw_control(
        "choices",
        label,
        key,
        lambda chosen: on_change(tuple(chosen)),
        options=list(options),
        value=value,
        **look,
    )


def ordering(label: str, value: Sequence[str], on_change: Handler, key: str) -> None:
    """Draw a list of levels that can be put in another order.

    Args:
        label, key: as for `choice`.
        value: the present order.
        on_change: called with the new one, as a tuple.
    """
    _draw_control("ordering", label, key, lambda order: on_change(tuple(order)), value=value)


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
    """Draw a box or a slider for a number.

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
    _draw_control("slider" if slider else "number", label, key, changed, (least, most), **data)


def day(label: str, value: str | None, on_change: Handler, key: str, first: date, last: date) -> None:
    """Draw a box for a date.

    Args:
        label, key: as for `choice`.
        value: the present date in ISO form, or None.
        on_change: called with the new date in ISO form, or with None if the box was cleared.
        first, last: the earliest and latest dates that are taken.
    """

    def changed(text: str) -> None:
        if text and not first.isoformat() <= text <= last.isoformat():
            raise WoeError(f"Choose a day from {first} to {last}.")
        on_change((text and date.fromisoformat(text).isoformat()) or None)

    span = {"least": first.isoformat(), "most": last.isoformat()}
    data: dict[str, Any] = {"value": value or "", "help": f"The dates run from {first} to {last}.", **span}
    _draw_control("day", label, key, changed, (first, last), **data)


@dataclass(frozen=True)
class Editor:
    """An editor describes how one column of an `edit_table` is edited.

    Attributes:
        kind: the control in each cell. "prose" cannot be edited, and is shown in full.
        options: the values on offer in a "choice" or in "checks".
        help: the column's tooltip.
        bulk: whether it can be set for many rows at once.
        wide: whether the column takes the spare room.
        only_looks: whether a "button" only changes what is shown, and makes no decision.
        gathers: whether a run of edits is sent together, since the first would lay the page out anew.
        disabled: the rows in which it can have no effect, each with a sentence on why.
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
    """Draw a table of figures that can be sorted, searched and edited.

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
        figure = entry_for_column(values)
        editor = editors.get(str(column))
        column_spec: dict[str, Any] = {"key": column, "label": figure.label, "help": figure.meaning}
        if editor:
            columns.append(column_spec | {key: setting for key, setting in vars(editor).items() if setting})
            cells.append(values.tolist())
        elif figure.style:
            numbers = values.astype(float).tolist()
            columns.append(column_spec | {"kind": "figure"})
            cells.append(
                [(figure.text(value), value if abs(value) < float("inf") else None) for value in numbers]
            )
        else:
            columns.append(column_spec | {"kind": "label"})
            cells.append(values.fillna("").astype(str).tolist())
    data: dict[str, Any] = {
        "title": entry_for_column(frame.index.to_series()).label,
        "columns": columns,
        "rows": [
            {"name": row, "cells": row_cells} for row, *row_cells in zip(frame.index, *cells, strict=True)
        ],
        "mostRows": most_rows,
    }
    _draw_control(
        "table", name, name, lambda edit: on_edit(edit["rows"], edit["column"], edit["value"]), **data
    )
