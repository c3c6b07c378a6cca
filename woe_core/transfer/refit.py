"""Estimating a project's bins and terms again on a newer extract, and reporting what differs."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import stability
from woe_core.data.columns.roles import Cause
from woe_core.data.rows.holdout import RandomSplit
from woe_core.decisions.bin_decisions import keep_outdated
from woe_core.errors import WoeError
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.project.results import Results
from woe_core.wording import counted, listed


@dataclass(frozen=True, eq=False)
class Drift:
    """The drift is what differs once a project has been estimated again on a newer extract.

    Attributes:
        notes: sentences on the new table and on what became of the project.
        losses: those of the `notes` that tell of rows, bins or a model which did not carry over.
        predictors: a row for each binning.
        coefficients: a row for each of the model's coefficients.
    """

    notes: list[str]
    losses: list[str]
    predictors: pd.DataFrame
    coefficients: pd.DataFrame


def refitted(earlier: Project, work: Workspace, lost_rows: list[str]) -> tuple[Project, Drift]:
    """Estimate the same bins and terms on new rows. Nothing is searched again.

    Args:
        earlier: the project with its results.
        work: its decisions on the new rows.
        lost_rows: warnings on rows that did not carry over, which join the losses.
    """
    notes = _table_notes(earlier, work)
    for name in (binning.predictor for binning in earlier.results.binnings):
        if work.pick_status(name).change and name in work.predictors:
            with suppress(WoeError):
                work = Workspace(keep_outdated(work, [name]), work.cache)
    losses = lost_rows + [
        f"The bins of {old.predictor!r} are left out: {_why_lost(old.cells.columns, work)}."
        for old in earlier.results.binnings
        if old.predictor not in work.binnings
    ]
    if earlier.rows.inference:
        losses.append(
            "Reject inference was not repeated, so all is now of the accepts alone. Infer again in the app."
        )
    if earlier.results.model:
        try:
            work = Workspace(_with_same_terms(earlier, work), work.cache)
            notes.append("The model keeps its terms, and its coefficients were estimated again.")
        except WoeError as error:
            losses.append(f"The model could not be estimated again: {str(error).removesuffix('.')}.")
    rows = [_drift_row(old, work) for old in earlier.results.binnings if old.predictor in work.binnings]
    columns = ["predictor", "psi", "iv_before", "iv", "largest_woe_change", "order_changes", "note"]
    predictors = pd.DataFrame(rows, columns=columns).set_index("predictor")
    return work.project, Drift(
        [*notes, *losses], losses, predictors, _compare_coefficients(earlier.results, work)
    )


def _table_notes(earlier: Project, work: Workspace) -> list[str]:
    """Return sentences on how the new table's rows, columns, samples and target differ from the earlier one's."""
    old = earlier.rows.source or work.data.source
    new = work.data.source
    notes = [f"{new.name} has {counted(new.rows, 'row')}; {old.name} had {old.rows:,}."]
    if gone := [name for name in old.columns if name not in new.columns]:
        notes.append(f"These columns are gone: {listed(gone, 20)}.")
    if added := [name for name in new.columns if name not in old.columns]:
        notes.append(f"These columns are new: {listed(added, 20)}.")
    if earlier.rows.out_of_time and not work.project.rows.out_of_time:
        notes.append("The date of the out-of-time sample does not fit these rows, so there is none.")
    elif later := work.data.held_samples.get("out-of-time"):
        notes.append(
            f"The {later.rows:,.0f} rows from {work.project.rows.out_of_time} on are out of time, and not learnt from."
        )
    if earlier.rows.holdout.way != work.project.rows.holdout.way:
        notes.append("The earlier holdout does not fit these rows, so nothing is held out.")
    elif work.data.holdout and (draw := work.data.holdout.draw) and old.fingerprint != new.fingerprint:
        notes += _holdout_notes(earlier.results.holdout_draw, draw, is_on_disk=new.location is not None)
    if unfit := [name for name, role in work.project.rows.roles.items() if role.cause is Cause.ROLE_UNFIT]:
        notes.append(
            f"The roles of {listed(unfit, 20)} do not fit these rows, so those columns are set aside."
        )
    if earlier.results.binnings:
        earlier_totals = earlier.results.binnings[0].evidence.totals
        shares = zip(
            work.data.target.levels,
            work.data.training.totals / work.data.training.rows,
            earlier_totals / earlier_totals.sum(),
            strict=True,
        )
        share_phrases = [
            f"{worded('the share of events') if work.data.target.definition else repr(level)} "
            f"is {now:.2%} (was {before:.2%})"
            for level, now, before in shares
        ]
        held = f", and {work.data.holdout.rows:,.0f} are held out" if work.data.holdout else ""
        notes.append(
            f"{work.data.training.rows:,.0f} rows are for training (were {earlier_totals.sum():,.0f}){held}."
        )
        if work.data.holdout and work.data.training.rows < work.data.holdout.rows / 2:
            notes.append(
                "Most of the rows are now held out. Move the holdout's date, or choose another holdout."
            )
        notes.append(
            f"Of the training rows, {', '.join(share_phrases[work.data.target.family.shown_levels])}."
        )
    return notes


def _holdout_notes(earlier: RandomSplit | None, draw: RandomSplit, is_on_disk: bool) -> list[str]:
    """Return a sentence on whether rows stay on the side of the random holdout that they were on before."""
    if is_on_disk and not draw.key:
        return [
            "The holdout is drawn by each row's position, so a row keeps its side only if it kept its place."
        ]
    if draw.key and (earlier is None or (earlier.key, bool(earlier.limits)) == (draw.key, bool(draw.limits))):
        by = listed(draw.key) if len(draw.key) <= 3 else "all its values"
        return [f"Each row is on the same side of the holdout as before, going by {by}."]
    return [
        "The holdout was drawn afresh, so it holds rows that the bins were learnt from, and flatters them."
    ]


def _why_lost(columns: tuple[str, ...], work: Workspace) -> str:
    for name in columns:
        if name not in work.data.columns:
            return "the table lacks a column that it needs"
        if reason := work.data.training.set_aside.get(name):
            return f"{name!r} is set aside ({reason})"
    return "its values are of another kind than before"


def _with_same_terms(earlier: Project, work: Workspace) -> Project:
    """Return the project with the earlier model's terms fitted on the new rows, or raise `WoeError` if one is lost."""
    modelling = Modelling(work)
    run = earlier.modelling.run
    assert run
    assert earlier.results.model
    before = earlier.results.model
    effects = modelling.effects_now((effect.name for effect in before.effects), before.estimation.is_joint)
    forms = {effect.name: effect.term.form for effect in effects}
    if absent := [effect.name for effect in before.effects if forms.get(effect.name) != effect.term.form]:
        raise WoeError(" ".join(f"Its term {name!r} is lost: {_why_lost((name,), work)}." for name in absent))
    selected_on = run.selected_on or earlier.sources[0].name
    renewed = replace(
        run,
        basis=work.data.basis,
        model=modelling.fitted(effects, before.estimation),
        selected_on=selected_on,
    )
    return work.project.changed(run=renewed)


def _drift_row(old: Binning, work: Workspace) -> tuple[object, ...]:
    """Return one binning's row of `Drift.predictors`."""
    new = work.binnings[old.predictor]
    summary = stability(old, work.data.training).summary.iloc[0]
    # The new rows are counted in the old bins, so that the two line up even where levels are new.
    counts = old.count(work.data.training)
    comparable = (counts.sum(axis=1) > 0) & (old.counts.sum(axis=1) > 0)
    comparable &= ~(old.figures.is_neutral | old.figures.is_set)
    moved = old.convention.shown(replace(new.evidence, totals=counts.sum(axis=0)).woe(counts) - old.woe)[
        comparable
    ]
    largest = float(np.abs(moved).max(initial=0))
    return (
        old.predictor,
        summary["psi"],
        old.iv,
        new.iv,
        largest,
        summary["order_changes"],
        " ".join(new.remarks),
    )


def _compare_coefficients(before: Results, work: Workspace) -> pd.DataFrame:
    if before.model is None or (run := Modelling(work).run) is None:
        return pd.DataFrame(columns=["estimate_before", "estimate", "std_error"]).rename_axis("name")
    convention = work.project.bins.convention
    old = before.model.shown_as(convention).coefficients["estimate"].rename("estimate_before")
    return pd.merge(
        old,
        run.model.shown_as(convention).coefficients[["estimate", "std_error"]],
        how="outer",
        on="name",
        sort=False,
    )
