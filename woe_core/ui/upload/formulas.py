"""This module draws the Upload page's forms that exclude rows and derive columns."""

import pandas as pd
import streamlit as st

from woe_core.analysis.workspace import Workspace
from woe_core.decisions import preparing
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.ui.shell.session import decide
from woe_core.ui.shell.state import state
from woe_core.ui.widgets.controls import (
    Editor,
    button,
    draft_choice,
    draft_text,
    edit_table,
    options_from_names,
)
from woe_core.ui.widgets.tables import show_table
from woe_core.ui.widgets.text import plain

_AS_SQL = "A SQL condition"
_MOST_VALUES_TO_LIST = 300
_SYNTAX = (
    "SQL: + − * /, comparisons, IN, LIKE, AND, OR, CASE, COALESCE, NULLIF, LOG, SQRT, ABS, FLOOR, ROUND, LEAST, "
    "GREATEST, UPPER, LOWER, LEFT, SUBSTRING, LENGTH, ||, YEAR, MONTH, DAYS_BETWEEN(later, earlier) and "
    "MONTHS_BETWEEN(later, earlier). Division by zero is missing."
)


def _levels_to_offer(work: Workspace, column: str) -> list[str]:
    """Return a column's levels to choose from, or an empty list if it has many or its values have an order."""
    if (
        "is below" in preparing.comparisons_for(work.data, column)
        or work.data.frame[column].nunique() > _MOST_VALUES_TO_LIST
    ):
        return []
    return sorted(work.data.value_counts(column).index)


def _add_exclusion() -> None:
    drafts = state().drafts

    def change(work: Workspace) -> Project:
        column = drafts.get("excluded column")
        if column is None:
            raise WoeError("First choose a column.")
        value = drafts.get(f"excluded value {column}", "")
        comparison = drafts.get(f"excluded comparison {column}", "is")
        condition = (
            value if column == "" else preparing.simple_condition(work.data, column, comparison, value)
        )
        return preparing.add_exclusion(work.project, drafts.get("excluded reason", ""), condition)

    if decide(f"Exclude {drafts.get('excluded reason') or 'rows'}", change):
        for key in [key for key in drafts if key.startswith("excluded")]:
            del drafts[key]


def _edit_exclusion(reasons: list[str], column: str, text: str) -> None:
    action = {"Condition": "condition", "Rename": "reason", "Order": "earlier", "Remove": "remove"}[column]
    verb = "Remove" if action == "remove" else "Change"
    decide(
        f"{verb} the exclusion {reasons[0]}",
        lambda work: preparing.change_exclusion(work.project, reasons[0], action, text),
    )


def exclusions_form(work: Workspace) -> None:
    """Draw the form that adds an exclusion, the table that edits the exclusions, and their waterfall."""
    exclusions = work.project.rows.exclusions
    with st.expander("Exclude rows", expanded=bool(exclusions), icon=":material/filter_alt:"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            columns = options_from_names(map(str, work.data.frame)) | {"": _AS_SQL}
            column = draft_choice(
                "Leave out rows where", columns, "excluded column", placeholder="Choose a column"
            )
            key = f"excluded value {column}"
            if column == "":
                draft_text("Condition", key, placeholder="age < 18 OR channel = 'staff'", help=_SYNTAX)
            elif column in columns:
                offered = options_from_names(preparing.comparisons_for(work.data, column))
                comparison = draft_choice(
                    "Comparison", offered, f"excluded comparison {column}", "is", width=170
                )
                if "missing" not in comparison and (levels := _levels_to_offer(work, column)):
                    draft_choice("Value", options_from_names(levels), key)
                elif "missing" not in comparison:
                    draft_text(
                        "Value", key, placeholder="2024-12-31" if column in work.data.date_columns else ""
                    )
            draft_text("Reason", "excluded reason", placeholder="Such as staff loans")
            button("Exclude", _add_exclusion, icon="add")
        if not exclusions:
            st.caption("Excluded rows are not learnt from or validated on. They are still scored.")
            return
        table = pd.DataFrame(
            [
                (exclusion.condition, exclusion.reason, "Earlier" if place else "", "Remove")
                for place, exclusion in enumerate(exclusions)
            ],
            pd.Index([exclusion.reason for exclusion in exclusions], name="exclusion"),
            ["Condition", "Rename", "Order", "Remove"],
        )
        editors = {"Condition": Editor("text", wide=True), "Rename": Editor("text")}
        edit_table(
            "Exclusions",
            table,
            editors | dict.fromkeys(("Order", "Remove"), Editor("button")),
            _edit_exclusion,
        )
        show_table(
            work.data.waterfall.drop(columns="condition"), worded("The waterfall of rows and event rates")
        )


def _add_derived() -> None:
    drafts = state().drafts
    name = drafts.get("derived name", "")
    formula = drafts.get("derived formula", "")
    if decide(f"Derive {name or 'a column'}", lambda work: preparing.derive(work.project, name, formula)):
        drafts |= {"derived name": "", "derived formula": ""}


def _edit_derived(names: list[str], column: str, text: str) -> None:
    name = names[0]
    if column == "Remove":
        decide(f"Remove the column {name}", lambda work: preparing.remove_derived(work.project, name))
    else:
        decide(
            f"Change the formula of {name}",
            lambda work: preparing.derive(work.project, name, text, is_new=False),
        )


def derived_form(work: Workspace) -> None:
    """Draw the form that derives a column from a formula, with a preview, and the table of derived columns."""
    derived = work.project.rows.derived
    with st.expander("Derive columns", expanded=bool(derived), icon=":material/function:"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            draft_text("Name", "derived name", placeholder="loan_to_income", width=220)
            formula = draft_text("Formula", "derived formula", placeholder="loan / income", help=_SYNTAX)
            button("Add the column", _add_derived, icon="add")
        with st.container():
            _draw_formula_preview(work, formula)
        if derived:
            table = pd.DataFrame({"formula": derived, "Remove": "Remove"}).rename_axis("Derived column")
            edit_table(
                "Derived columns",
                table,
                {"formula": Editor("text", wide=True), "Remove": Editor("button")},
                _edit_derived,
            )


def _draw_formula_preview(work: Workspace, formula: str) -> None:
    if not formula.strip():
        st.caption(
            "Press Enter for a preview. The formula goes into the mapping and the code, which take raw columns."
        )
        return
    try:
        rows, summary = preparing.formula_preview(work.data, formula)
    except WoeError as error:
        st.error(plain(error))
        return
    st.caption(summary)
    st.dataframe(
        rows,
        hide_index=True,
        row_height=28,
        width="content",
        placeholder="missing",
        alt="The formula's preview",
    )
