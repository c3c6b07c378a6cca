"""This module draws the Upload page's table of column roles, and its hints about likely mistakes in the data.

A column's role says how it is used as a predictor: its kind, its special codes and the order of its levels.
"""

import csv
import io
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast, get_args

import pandas as pd
import streamlit as st

from woe_core.analysis import column_summaries
from woe_core.analysis.role_hints import (
    MOST_LEVELS_TO_ORDER,
    suggested_orders,
    undeclared_special_codes,
    unused_count_column,
)
from woe_core.analysis.workspace import Workspace
from woe_core.binning.checks.duplicates import duplicate_warning
from woe_core.binning.checks.screening import likely_leaks
from woe_core.data.columns.level_order import LevelOrder, suggest_order
from woe_core.data.columns.roles import Role, RoleKind
from woe_core.data.columns.special_codes import special_codes
from woe_core.decisions.guesses import with_weight
from woe_core.errors import check_option
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide
from woe_core.ui.widgets.controls import Editor, decision_button, edit_table
from woe_core.ui.widgets.text import plain, shorten
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.values.column_info import with_variable_labels
from woe_core.values.parsing import checked_levels
from woe_core.wording import counted, listed

_MOST_TO_NAME = 4
_MOST_LINES = 5


def _join_with_commas(levels: Sequence[str]) -> str:
    """Return levels as one line, quoted as in CSV where needed, so that `_split_at_commas` can read them back."""
    return ", ".join(
        '"' + level.replace('"', '""') + '"' if set(level) & set(',"\n') else level for level in levels
    )


def _split_at_commas(text: str | None, what: str) -> tuple[str, ...]:
    lines = csv.reader(io.StringIO(text or ""), skipinitialspace=True)
    return checked_levels([level for line in lines for level in line if level.strip()], what)


def _with_level_order(role: Role, level_order: LevelOrder) -> Role:
    """Return a role made ordered. The levels that stand apart from the order become special codes."""
    special = tuple(dict.fromkeys((*role.special, *level_order.apart)))
    return replace(role, kind="ordered", order=level_order.order, special=special, reason="", cause=None)


def _edited_role(work: Workspace, name: str, column: str, text: str) -> Role:
    role = work.data.roles[name]
    if column == "Special codes":
        what = f"The special codes of {name!r}"
        return role.with_special(special_codes(_split_at_commas(text, what), what))
    if column == "Order":
        return replace(
            role,
            kind="ordered",
            order=_split_at_commas(text, f"The order of {name!r}"),
            reason="",
            cause=None,
        )
    check_option("The role", text, RoleKind)
    if text == role.kind:
        return role
    if text != "ordered":
        return replace(
            role,
            kind=cast(RoleKind, text),
            order=(),
            reason="your choice" if text == "ignored" else "",
            cause=None,
        )
    levels = tuple(level for level in work.data.whole.counted.levels(name) if level not in role.special)
    if len(levels) > MOST_LEVELS_TO_ORDER:
        return _with_level_order(role, LevelOrder((), ()))
    return _with_level_order(role, suggest_order(levels) or LevelOrder(levels, ()))


def _edit_roles(names: list[str], column: str, text: str) -> None:
    def with_roles(work: Workspace) -> Project:
        roles = {name: _edited_role(work, name, column, text) for name in names if name in work.data.roles}
        return work.project.with_roles(
            {name: role for name, role in roles.items() if role != work.data.roles[name]}
        )

    decide(f"Change the {column.lower()} of {_describe_columns(names)}", with_roles)


def _describe_columns(names: Collection[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_TO_NAME else counted(len(names), "column")


def roles_table(work: Workspace) -> None:
    """Draw the table in which each column's role, special codes and order are edited."""

    def row(name: str, role: Role) -> tuple[object, ...]:
        missing_share, examples = column_summaries.missing_share_and_examples(work.data, name)
        return (
            role.kind,
            _join_with_commas(role.special_codes.as_items()),
            _join_with_commas(role.order),
            missing_share,
            shorten(examples, 50),
            role.reason,
        )

    rows = []
    with progress_bar("Describing the columns") as progress:
        for name, role in work.data.roles.items():
            rows.append(row(name, role))
            progress(len(rows), len(work.data.roles))
    table = pd.DataFrame(
        rows,
        pd.Index(list(work.data.roles), name="Column"),
        ["Role", "Special codes", "Order", "missing_share", "Values", "Set aside because"],
    )
    editors = {
        "Role": Editor("choice", get_args(RoleKind), bulk=True),
        "Special codes": Editor(
            "text",
            help="Values that are no ordinary ones, separated by commas. -9..-1 is a range, and no file = -9 -8 a "
            "named group that shares a bin.",
            bulk=True,
        ),
        "Order": Editor("text", help="An ordered column's levels, lowest first, separated by commas."),
    }
    edit_table("Columns", with_variable_labels(table, work.data.source.labels), editors, _edit_roles)


def _draw_hint(
    lines: list[str], action: str, changes: Mapping[str, Callable[[Role], Role]], kind: str = "warning"
) -> None:
    """Draw one message for all the columns that have the same trouble, with one button that remedies it.

    Args:
        lines: the message's lines, of which only the first few are shown.
        action: the button's label.
        changes: for each column, the function that mends its role. Without any, there is no button.
        kind: the Streamlit element that shows the message, "warning" or "info".
    """

    def with_roles(work: Workspace) -> Project:
        roles = work.data.roles
        return work.project.with_roles(
            {name: changes[name](roles[name]) for name in changes if name in roles}
        )

    more = [f"And {len(lines) - _MOST_LINES} more like these."] if len(lines) > _MOST_LINES else []
    with st.container(horizontal=True, vertical_alignment="center"):
        getattr(st, kind)("  \n".join(map(plain, [*lines[:_MOST_LINES], *more])))
        if changes:
            decision_button(action, f"{action}: {_describe_columns(changes)}", with_roles, tuple(changes))


def _with_special_codes(role: Role, codes: list[str]) -> Role:
    return replace(role, special=tuple(dict.fromkeys((*role.special, *codes))))


def _draw_special_codes_hint(codes_by_column: dict[str, list[str]]) -> None:
    by_codes: dict[tuple[str, ...], list[str]] = {}
    for name, codes in codes_by_column.items():
        by_codes.setdefault(tuple(codes), []).append(name)
    lines = [
        f"In {listed(names, _MOST_TO_NAME)}, {listed(codes)} "
        + (
            "stands apart from the other values, like a special code."
            if len(codes) == 1
            else "stand apart from the other values, like special codes."
        )
        for codes, names in by_codes.items()
    ]
    _draw_hint(
        lines,
        "Treat as special",
        {name: partial(_with_special_codes, codes=codes) for name, codes in codes_by_column.items()},
    )


def _draw_order_hint(orders: dict[str, LevelOrder]) -> None:
    lines = []
    for name, (order, apart) in orders.items():
        shown = order if len(order) <= 2 * _MOST_TO_NAME else (*order[:_MOST_TO_NAME], "…", order[-1])
        special = f" {listed(apart)} would be special." if apart else ""
        lines.append(f"{name!r} seems to have an order: {', '.join(shown)}.{special}")
    action = "Use this order" if len(orders) == 1 else "Use these orders"
    _draw_hint(
        lines,
        action,
        {name: partial(_with_level_order, level_order=order) for name, order in orders.items()},
        "info",
    )


def _set_aside(role: Role, reason: str) -> Role:
    return replace(role, kind="ignored", reason=reason)


def weight_hint(work: Workspace) -> None:
    """Offer to weight by a column, if the table looks like one of counts and that column like its cases."""
    if name := unused_count_column(work.data):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(f"This looks like a table of counts, and {name!r} like the cases of each row."))
            decision_button(
                "Weight by it", f"Weight by {name}", lambda now: with_weight(now.data, name), name
            )


def hints(work: Workspace) -> None:
    """Draw the hints about the data, each with its remedy if it has one.

    They cover warnings on the data, undeclared special codes, likely orders, variant spellings, duplicate columns,
    and columns that leak the target.
    """
    if work.data.data_warnings:
        _draw_hint(work.data.data_warnings, "", {})
    with progress_bar("Looking for special codes") as progress:
        codes = undeclared_special_codes(work.data, progress)
    if codes:
        _draw_special_codes_hint(codes)
    if orders := suggested_orders(work.data):
        _draw_order_hint(orders)
    if notes := column_summaries.spelling_notes(work.data):
        apart = {name: partial(replace, exact=True) for name in notes if name in work.data.roles}
        _draw_hint(list(notes.values()), "Keep them apart", apart)
    if copies := work.duplicates:
        aside = {name: partial(_set_aside, reason=f"duplicates {first}") for name, first in copies.items()}
        action = "Ignore the copy" if len(copies) == 1 else "Ignore the copies"
        _draw_hint([duplicate_warning(*pair) for pair in copies.items()], action, aside)
    if leaks := likely_leaks(work.screening()) if work.data.training.predictors else []:
        ignored = partial(_set_aside, reason="all but equals the target")
        lines = [f"{name!r} all but equals the target. Was it recorded after the outcome?" for name in leaks]
        _draw_hint(lines, "Ignore it" if len(leaks) == 1 else "Ignore them", dict.fromkeys(leaks, ignored))
