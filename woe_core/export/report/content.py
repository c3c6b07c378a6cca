"""What the report says, section by section."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.charts.bins import woe_chart
from woe_core.charts.glossary import CRITERIA, EQUATIONS, SEARCH_P, WEIGHT_KINDS
from woe_core.charts.model import coefficients_to_show, sample_lines
from woe_core.charts.screening import volume_chart
from woe_core.charts.still import path_chart, selection_chart
from woe_core.data.holdout import HELD_SAMPLES, on_sample
from woe_core.errors import WoeError
from woe_core.export.formulas import formula_table
from woe_core.export.mapping import rule_table
from woe_core.export.report.blocks import ReportBlock, Section, notes_in, table_block
from woe_core.export.report.card import card_sections
from woe_core.export.report.validation import validation_blocks
from woe_core.models.guard import GUARD_LEVEL
from woe_core.models.model import Model
from woe_core.project.project import ModelRun, Project
from woe_core.project.results import StoredTable
from woe_core.version import __version__
from woe_core.wording import counted


def sections_of(project: Project) -> list[Section]:
    if project.source is None or project.target is None:
        raise WoeError("The project has no target yet, so there is nothing to report.")
    tables = project.results.tables
    model = project.model
    picks = _picks(project)
    by_name = picks.to_dict("index")
    sections = [
        Section("Data and target", list(_data(project))),
        Section("Exclusions", list(_exclusions(tables)) or [ReportBlock("text", "Nothing is left out.")]),
        Section(
            "Screening",
            list(table_block("The predictors before binning, on the training rows", tables.get("screening"))),
        ),
        Section("Bins", list(_overview(project, picks))),
        *(
            Section(b.predictor, list(_predictor(project, b, by_name[b.predictor])), is_predictor=True)
            for b in project.binnings
        ),
        Section("Transforms", list(_transforms(project))),
        Section("Selection", list(_selection(project.run)) if project.run and model else []),
        Section(
            "Model",
            list(_model(model, tables)) if model else [ReportBlock("text", "There is no current model.")],
        ),
        *card_sections(project),
        Section("Performance", list(_performance(project, model)) if model else []),
        Section("Validation", list(validation_blocks(project))),
        Section("Audit trail", list(table_block("Every decision, the earliest first", project.audit_trail))),
    ]
    return [section for section in sections if section.blocks]


def _holdout_text(project: Project) -> str:
    holdout = project.holdout
    return {
        "none": "none",
        "random": f"{holdout.share:.0%} at random, seed {holdout.seed}",
        "column": f"the rows where {holdout.column} is {', '.join(holdout.values)}",
        "date": f"the rows where {project.date_column} is {holdout.date} or later",
        "file": holdout.source.name if holdout.source else "none",
    }[holdout.way]


def _data(project: Project) -> Iterator[ReportBlock]:
    source = project.sources[0]
    target = project.target
    assert target
    special = (
        f"{name}: {', '.join(role.special_codes.as_items())}"
        for name, role in project.roles.items()
        if role.special
    )
    facts = {
        "Table": f"{source.name}: {counted(source.rows, 'row')}, {counted(len(source.columns), 'column')}",
        "Fingerprint": source.fingerprint,
        "Reading": " ".join(source.notes),
        "Target": f"{target.name}, {target.kind}",
        "Event" if target.is_binary else "Splits": str(target.definition or target.event or "")
        or "; ".join(f"{j}: {s}" for j, s in enumerate(target.splits, 1)),
        "WOE": project.convention.formula(target),
        "Weight": f"{project.weight}, a {WEIGHT_KINDS[project.weight_kind].lower()}"
        if project.weight
        else "none",
        "Population's event rate": project.population_rate and f"{project.population_rate:.4%}",
        "Special codes": "; ".join(special) or "none",
        "Holdout": _holdout_text(project),
        "Out-of-time sample": project.out_of_time
        and f"the rows where {project.date_column} is {project.out_of_time} or later",
        "Written": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, by WOE Workbench {__version__}",
    }
    yield from table_block(
        "The project", pd.DataFrame([f for f in facts.items() if f[1]], columns=["Item", "Value"])
    )
    yield from (ReportBlock("warning", text) for text in (*source.doubts, *project.results.remarks))
    yield from table_block("Rows by target level", project.results.tables.get("samples"))
    yield from table_block(
        "Derived columns", pd.DataFrame(project.derived.items(), columns=["name", "formula"])
    )
    if periods := project.results.tables.get("periods"):
        chart = volume_chart(
            periods.frame.set_index("period"), "event rate", project.first_periods("quarter")
        )
        yield ReportBlock(
            "charts", f"Rows and event rate by quarter of {project.date_column}.", charts=(chart,)
        )


def _exclusions(tables: Mapping[str, StoredTable]) -> Iterator[ReportBlock]:
    yield from table_block("Rows left out, in order", tables.get("waterfall"))
    yield from table_block("Columns left out", tables.get("exclusions"))


def _picks(project: Project) -> pd.DataFrame:
    picks = project.results.tables.get(
        "picks", StoredTable(("predictor", "origin", "iteration", "suggested"), ())
    )
    return picks.frame.set_index("predictor").reindex([binning.predictor for binning in project.binnings])


def _note(project: Project, binning: Binning) -> str:
    pick = project.picks.get(binning.predictor)
    return pick.marked_note if pick else binning.note


def _overview(project: Project, picks: pd.DataFrame) -> Iterator[ReportBlock]:
    def row(binning: Binning) -> dict[str, object]:
        tables = project.results.by_predictor.get(binning.predictor, {})
        held = [sample for sample in HELD_SAMPLES if sample in tables]
        figures = {
            f"{sample}_{key}": tables[sample].frame[key][0] for sample in held for key in ("iv", "psi")
        }
        own = {"bins": len(binning.filled), "iv": binning.iv, "x_stat": binning.statistics["x_stat"]}
        return own | figures | {"note": _note(project, binning)}

    if any(binning.method in ("optimal", "best found") for binning in project.binnings):
        goal = vars(project.goal) | ({} if project.goal.preset else {"floor_yields": False})
        limits = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in goal.items() if value)
        yield ReportBlock("text", f"The search for the best bins is set to: {limits}.")
    table = picks[["origin"]].join(pd.DataFrame(map(row, project.binnings), picks.index))
    yield from table_block("The chosen bins. A draft was made in bulk, and nobody has confirmed it", table)


def _predictor(project: Project, binning: Binning, pick: Mapping[Any, Any]) -> Iterator[ReportBlock]:
    name = binning.predictor
    tables = project.results.by_predictor.get(binning.predictor, {})
    settings = project.settings_of(name)
    how = settings.preparation
    if label := dict(project.sources[0].labels).get(name):
        yield ReportBlock("text", f"Variable label: {label}")
    if name in project.derived:
        yield ReportBlock("text", f"Derived as: {project.derived[name]}")
    verb = "splits" if settings.top_down else "merges"
    start = f"up to {how.classing.classes} classes by {how.classing.method}" if binning.cuts else "the levels"
    yield ReportBlock(
        "text",
        f"{counted(len(binning.filled), 'bin')}, IV {binning.iv:.4f}. Chosen as: {pick['origin']}. "
        f"The collapse starts from {start}, "
        f"{verb} by the criterion “{CRITERIA[settings.criterion]}”, and suggests iteration {pick['suggested']}. "
        f"Missing rows: {how.missing}. Zero cells: {binning.zero_cells}. {_rules(binning)}",
    )
    if binning.note:
        yield ReportBlock("text", f"The analyst's note: {_note(project, binning)}")
    yield from (ReportBlock("warning", text) for text in notes_in(tables.get("warnings"), binning.warnings))
    held = {
        sample: tables[f"{sample} bins"].frame.set_index(["sample", "bin"])
        for sample in HELD_SAMPLES
        if f"{sample} bins" in tables
    }
    iteration = None if pd.isna(pick["iteration"]) else int(pick["iteration"])
    charts = [woe_chart(binning, held, height=190)]
    charts += [path_chart(tables["path"].frame, iteration)] if "path" in tables else []
    marks = {"holdout": ", the holdout as diamonds", "out-of-time": ", the out-of-time sample as squares"}
    about = "WOE with 95% intervals over each bin's share" + "".join(marks[sample] for sample in held)
    yield ReportBlock(
        "charts",
        f"{about}; and the collapse{', with a line at the pick' if iteration else ''}.",
        charts=tuple(charts),
    )
    yield from table_block(
        "The bins", binning.table.drop(columns="logit", errors="ignore").pipe(_without_idle_flag)
    )
    if any(map(binning.cells.is_label_shortened, binning.members)) or binning.names:
        yield from table_block("Every rule", rule_table(binning))
    for sample in held:
        yield from table_block(
            f"{on_sample(sample).capitalize()}, with the training WOE", _unflagged(tables.get(sample))
        )
    yield from table_block(f"By quarter of {project.date_column}", _unflagged(tables.get("periods")))
    if path := tables.get("path"):
        shown = ["iteration", "bins", "merged", "u", "u_drop", "x_stat", "c_stat", "lrcs", "iv"]
        history = path.frame.filter(shown)
        if validated := tables.get("cross-validated"):
            history = history.join(validated.frame.drop(columns="iteration").add_prefix("cv_"))
        yield from table_block("The collapse", history, iteration and iteration - 1)


def _without_idle_flag(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=[name for name in table if table[name].dtype == bool and not table[name].any()])


def _unflagged(table: StoredTable | None) -> pd.DataFrame | None:
    return _without_idle_flag(table.frame) if table else None


def _rules(binning: Binning) -> str:
    def rule(cell: int) -> str:
        said = {"zero": "WOE 0", "error": "an error"}
        return said.get(binning.fallback(cell) or "", f"bin {binning.bin_index[cell] + 1}")

    unseen = "" if binning.cuts else f", and an unseen level {rule(binning.cells.unseen)}"
    return f"A missing value gets {rule(binning.cells.missing)}{unseen}."


def _transforms(project: Project) -> Iterator[ReportBlock]:
    settings = project.transform_settings
    adjusted = f", adjusted for {', '.join(settings.adjust_for)}" if settings.adjust_for else ""
    yield from table_block(
        f"Function selection at alpha {settings.alpha:g}{adjusted}", project.results.tables.get("transforms")
    )
    yield from table_block(
        "The cycles, each predictor adjusted for the others", project.results.tables.get("cycles")
    )
    caption = "The chosen transforms. x is held within its limits, and a missing or special x is the median"
    yield from table_block(caption, formula_table(project.results.curves))


def _selection(run: ModelRun) -> Iterator[ReportBlock]:
    if (record := run.record) is None:
        return
    plan = record.plan
    if not run.is_as_selected:
        yield ReportBlock(
            "warning", "The model's terms were changed after this selection. The audit trail says how."
        )
    if plan.has_limits:
        limits = {name: getattr(plan, name) for name in ("signs", "max_correlation", "max_vif", "max_p")}
        said = ", ".join(
            f"{name.replace('_', ' ')} {value}" for name, value in limits.items() if value is not None
        )
        yield ReportBlock("text", f"Limits on the terms: {said}.")
    rival = (
        ""
        if run.unadjusted is None
        else f" Charging 1 d.f. for each would select {', '.join(run.unadjusted) or 'nothing'}."
    )
    forced = f" Forced in: {', '.join(plan.forced)}." if plan.forced else ""
    yield ReportBlock(
        "text",
        f"{plan.direction.capitalize()} selection by {plan.criterion.upper()}, stopped at step {run.stop} of "
        f"{record.last_step}. A WOE term is charged the degrees of freedom that its dummies show it to use, at alpha "
        f"{plan.alpha:g}.{forced}{rival}",
    )
    passed = f" The analyst let these pass it: {', '.join(plan.unguarded)}." if plan.unguarded else ""
    guard = f"A guard tests the unmerged levels of bins that came from a search, at {GUARD_LEVEL}.{passed}"
    yield ReportBlock(
        "text",
        guard if plan.guard else "The guard is off, so nothing pays for the search that made the bins.",
    )
    yield from (ReportBlock("warning", text) for text in (*record.guard_warnings, *record.unfitted_warnings))
    if run.selected_on:
        yield ReportBlock(
            "warning",
            f"The steps are those on {run.selected_on}. The coefficients come from the present table.",
        )
    names = {"df": "adjusted_df", "aic": plan.criterion}
    yield ReportBlock("charts", "The criterion after each step.", charts=(selection_chart(record, run.stop),))
    yield from table_block("The steps made", record.path.rename(columns=names), run.stop)
    yield from table_block(
        "Every candidate at every step", record.steps.drop(columns=["entered", "left"]).rename(columns=names)
    )


def _model(model: Model, tables: Mapping[str, StoredTable]) -> Iterator[ReportBlock]:
    yield ReportBlock(
        "text",
        f"{EQUATIONS['binary' if model.target.is_binary else model.target.kind]} On {counted(model.rows, 'row')}, "
        f"the deviance is {model.deviance:,.2f}, against {model.null_deviance:,.2f} without terms. {model.estimation}",
    )
    yield from (
        ReportBlock("warning", text) for text in notes_in(tables.get("model warnings"), model.warnings)
    )
    yield from table_block("Coefficients", coefficients_to_show(model))
    yield from table_block("The test of each term", model.tests)
    if any(estimate.search_p is not None for estimate in model.estimates):
        yield ReportBlock("text", SEARCH_P)
    yield from table_block("Variance inflation", tables.get("inflation"))
    yield from table_block("What the model would lose without each term", tables.get("contributions"))
    yield from table_block("What it leaves unexplained in each predictor's bins", tables.get("marginal"))
    yield from table_block("Beside the models that were kept", tables.get("kept models"))


def _performance(project: Project, model: Model) -> Iterator[ReportBlock]:
    tables = project.results.tables
    yield from table_block("By sample", tables.get("performance"))
    if "calibration" not in tables:
        return
    calibration = tables["calibration"].frame
    charts = [
        sample_lines(own, ("predicted", "observed"), (f"predicted, {level}", "observed"), points=True)
        for level, own in calibration.groupby("level", sort=False)
    ]
    if curve := tables.get("curve"):
        charts.insert(
            0, sample_lines(curve.frame, ("non_events", "events"), ("share of non-events", "share of events"))
        )
    yield ReportBlock("charts", "ROC and calibration." if curve else "Calibration.", charts=tuple(charts))
    yield from table_block(
        "Calibration by decile",
        calibration.drop(columns=["level"] if model.target.is_binary else []),
    )
    if gains := tables.get("gains"):
        yield from table_block("Gains by decile", gains)
