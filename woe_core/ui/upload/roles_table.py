"""The Upload page's table of column roles, and its hints."""

import csv
import io
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast, get_args

import pandas as pd
import streamlit as st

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
from woe_core.ui.widgets.text import plain, shortened
from woe_core.values.column_info import with_variable_labels
from woe_core.values.parsing import levels_of
from woe_core.wording import counted, listed

_MOST_TO_NAME = 4
_MOST_LINES = 5


def _joined(levels: Sequence[str]) -> str:
    return ", ".join(
        '"' + level.replace('"', '""') + '"' if set(level) & set(',"\n') else level for level in levels
    )


def _split_at_commas(text: str | None, what: str) -> tuple[str, ...]:
    lines = csv.reader(io.StringIO(text or ""), skipinitialspace=True)
    return levels_of([level for line in lines for level in line if level.strip()], what)


def _ordered(role: Role, found: LevelOrder) -> Role:
    special = tuple(dict.fromkeys((*role.special, *found.apart)))
    return replace(role, kind="ordered", order=found.order, special=special, reason="", cause=None)


def _edited(work: Workspace, name: str, column: str, text: str) -> Role:
    role = work.roles[name]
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
    levels = tuple(level for level in work.whole.levels(name) if level not in role.special)
    if len(levels) > MOST_LEVELS_TO_ORDER:
        return _ordered(role, LevelOrder((), ()))
    return _ordered(role, suggest_order(levels) or LevelOrder(levels, ()))


def _edit(names: list[str], column: str, text: str) -> None:
    def with_roles(work: Workspace) -> Project:
        roles = {name: _edited(work, name, column, text) for name in names if name in work.roles}
        return work.project.with_roles(
            {name: role for name, role in roles.items() if role != work.roles[name]}
        )

    decide(f"Change the {column.lower()} of {_columns(names)}", with_roles)


def _columns(names: Collection[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_TO_NAME else counted(len(names), "column")


def _summary(series: "pd.Series[Any]") -> tuple[float, str]:
    """The share missing, and a few values."""
    values = dict.fromkeys(
        f"{value:.6g}" if isinstance(value, float) else str(value) for value in series.dropna().head(200)
    )
    return float(series.isna().mean()), shortened(", ".join(list(values)[:5]), 50)


def roles_table(work: Workspace) -> None:
    def row(name: str, role: Role) -> tuple[object, ...]:
        summary = work.of_column(
            name, "summary", lambda: _summary(work.frame[name]) if name in work.frame else (0.0, "")
        )
        return role.kind, _joined(role.special_codes.as_items()), _joined(role.order), *summary, role.reason

    table = pd.DataFrame(
        [row(name, role) for name, role in work.roles.items()],
        pd.Index(list(work.roles), name="Column"),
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
    edit_table("Columns", with_variable_labels(table, work.source.labels), editors, _edit)


def _hint(
    lines: list[str], action: str, changes: Mapping[str, Callable[[Role], Role]], kind: str = "warning"
) -> None:
    """One message for all the columns that have the same trouble, with one remedy."""

    def with_roles(work: Workspace) -> Project:
        roles = work.roles
        return work.project.with_roles(
            {name: changes[name](roles[name]) for name in changes if name in roles}
        )

    more = [f"And {len(lines) - _MOST_LINES} more like these."] if len(lines) > _MOST_LINES else []
    with st.container(horizontal=True, vertical_alignment="center"):
        getattr(st, kind)("  \n".join(map(plain, [*lines[:_MOST_LINES], *more])))
        if changes:
            decision_button(action, f"{action}: {_columns(changes)}", with_roles, tuple(changes))


def _with_codes(role: Role, codes: list[str]) -> Role:
    return replace(role, special=tuple(dict.fromkeys((*role.special, *codes))))


def _special_codes_hint(found: dict[str, list[str]]) -> None:
    by_codes: dict[tuple[str, ...], list[str]] = {}
    for name, codes in found.items():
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
    _hint(
        lines, "Treat as special", {name: partial(_with_codes, codes=codes) for name, codes in found.items()}
    )


def _order_hint(found: dict[str, LevelOrder]) -> None:
    lines = []
    for name, (order, apart) in found.items():
        shown = order if len(order) <= 2 * _MOST_TO_NAME else (*order[:_MOST_TO_NAME], "…", order[-1])
        special = f" {listed(apart)} would be special." if apart else ""
        lines.append(f"{name!r} seems to have an order: {', '.join(shown)}.{special}")
    action = "Use this order" if len(found) == 1 else "Use these orders"
    _hint(lines, action, {name: partial(_ordered, found=order) for name, order in found.items()}, "info")


def _set_aside(role: Role, reason: str) -> Role:
    return replace(role, kind="ignored", reason=reason)


def weight_hint(work: Workspace) -> None:
    if name := unused_count_column(work):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(f"This looks like a table of counts, and {name!r} like the cases of each row."))
            decision_button("Weight by it", f"Weight by {name}", lambda now: with_weight(now, name), name)


def hints(work: Workspace) -> None:
    if work.data_warnings:
        _hint(work.data_warnings, "", {})
    if codes := undeclared_special_codes(work):
        _special_codes_hint(codes)
    if orders := suggested_orders(work):
        _order_hint(orders)
    if notes := work.of_rows("spellings", work.whole.spelling_notes):
        apart = {name: partial(replace, exact=True) for name in notes if name in work.roles}
        _hint(list(notes.values()), "Keep them apart", apart)
    if copies := work.duplicates:
        aside = {name: partial(_set_aside, reason=f"duplicates {first}") for name, first in copies.items()}
        action = "Ignore the copy" if len(copies) == 1 else "Ignore the copies"
        _hint([duplicate_warning(*pair) for pair in copies.items()], action, aside)
    if leaks := likely_leaks(work.screening()) if work.training.predictors else []:
        ignored = partial(_set_aside, reason="all but equals the target")
        lines = [f"{name!r} all but equals the target. Was it recorded after the outcome?" for name in leaks]
        _hint(lines, "Ignore it" if len(leaks) == 1 else "Ignore them", dict.fromkeys(leaks, ignored))
