"""The report's sections on the transforms, the selection, the model and its performance."""

from collections.abc import Iterator, Mapping

from woe_core.charts.captions import SEARCH_P
from woe_core.charts.model import ROC_AXES, coefficients_to_show, sample_lines
from woe_core.charts.still import selection_chart
from woe_core.export.report.blocks import ReportBlock, notes_in, table_block
from woe_core.export.transforms import formula_table
from woe_core.fitting.guard import GUARD_LEVEL
from woe_core.models.model import Model
from woe_core.outcome_words import worded
from woe_core.project.model_settings import ModelRun
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable
from woe_core.project.results import StoredTable
from woe_core.wording import counted


def transform_blocks(project: Project) -> Iterator[ReportBlock]:
    """Yield the tables on the function selection and on the transforms that were chosen."""
    settings = project.modelling.transform_settings
    adjusted = f", adjusted for {', '.join(settings.adjust_for)}" if settings.adjust_for else ""
    yield from table_block(
        f"Function selection at alpha {settings.alpha:g}{adjusted}",
        project.results.tables.get(ReportTable.TRANSFORMS),
    )
    yield from table_block(
        "The cycles, each predictor adjusted for the others", project.results.tables.get(ReportTable.CYCLES)
    )
    caption = "The chosen transforms. x is held within its limits, and a missing or special x is the median"
    yield from table_block(caption, formula_table(project.results.curves))


def selection_blocks(run: ModelRun) -> Iterator[ReportBlock]:
    """Yield the blocks on the selection's settings, warnings and steps.

    Of a joint fit, they only say what was kept out.
    """
    if run.model.estimation.is_joint and run.one_of_many.names:
        yield ReportBlock("warning", run.one_of_many.text)
    if (record := run.record) is None:
        return
    plan = record.plan
    if not run.is_as_selected:
        yield ReportBlock(
            "warning", "The model's terms were changed after this selection. The audit trail says how."
        )
    if plan.has_limits:
        limits = {name: getattr(plan, name) for name in ("signs", "max_correlation", "max_vif", "max_p")}
        limits_text = ", ".join(
            f"{name.replace('_', ' ')} {value}" for name, value in limits.items() if value is not None
        )
        yield ReportBlock("text", f"Limits on the terms: {limits_text}.")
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
    number = (
        " It makes no allowance for the number of candidates."
        if plan.fdr is None
        else f" It allows for the number of candidates, at a false discovery rate of {plan.fdr:g}."
    )
    passed = f" The analyst let these pass it: {', '.join(plan.unguarded)}." if plan.unguarded else ""
    guard = f"A guard tests the unmerged levels of bins that came from a search, at {GUARD_LEVEL}.{number}{passed}"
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
        "Every candidate at every step",
        record.steps.drop(columns=["entered", "left"]).rename(columns=names),
        is_folded=True,
    )


def model_blocks(model: Model, tables: Mapping[ReportTable, StoredTable]) -> Iterator[ReportBlock]:
    """Yield the blocks on the model's fit, warnings, coefficients, tests and each term's contribution."""
    yield ReportBlock(
        "text",
        f"{worded(model.target.family.equation)} On {counted(model.rows, 'row')}, "
        f"the deviance is {model.deviance:,.2f}, against {model.null_deviance:,.2f} without terms. {model.estimation}",
    )
    yield from (
        ReportBlock("warning", text)
        for text in notes_in(tables.get(ReportTable.MODEL_WARNINGS), model.warnings)
    )
    yield from table_block("Coefficients", coefficients_to_show(model))
    yield from table_block("The test of each term", model.tests)
    if any(estimate.search_p is not None for estimate in model.estimates):
        yield ReportBlock("text", SEARCH_P)
    yield from table_block("Variance inflation", tables.get(ReportTable.INFLATION))
    yield from table_block(
        "What the model would lose without each term", tables.get(ReportTable.CONTRIBUTIONS)
    )
    yield from table_block(
        "What it leaves unexplained in each predictor's bins",
        tables.get(ReportTable.MARGINAL),
        is_folded=True,
    )
    yield from table_block("Beside the models that were kept", tables.get(ReportTable.KEPT_MODELS))


def performance_blocks(project: Project, model: Model) -> Iterator[ReportBlock]:
    """Yield the blocks on the model's performance by sample, its ROC curve, calibration and gains."""
    tables = project.results.tables
    if model.target.supports("card"):
        yield ReportBlock(
            "text", "Of the model itself, before any rounding, calibration or points set by hand."
        )
    yield from table_block(
        "By sample", tables.get(ReportTable.PERFORMANCE), is_folded=ReportTable.VALIDATION in tables
    )
    if ReportTable.CALIBRATION not in tables:
        return
    calibration = tables[ReportTable.CALIBRATION].frame
    charts = [
        sample_lines(deciles, ("predicted", "observed"), (f"predicted, {level}", "observed"), points=True)
        for level, deciles in calibration.groupby("level", sort=False)
    ]
    if curve := tables.get(ReportTable.CURVE):
        charts.insert(0, sample_lines(curve.frame, *ROC_AXES))
    yield ReportBlock("charts", "ROC and calibration." if curve else "Calibration.", charts=tuple(charts))
    yield from table_block(
        "Calibration by decile",
        calibration.drop(columns=["level"] if model.target.is_binary else []),
        is_folded=ReportTable.VALIDATION in tables,
    )
    if gains := tables.get(ReportTable.GAINS):
        yield from table_block("Gains by decile", gains, is_folded=True)
