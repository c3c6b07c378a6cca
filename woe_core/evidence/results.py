"""Working out the bins, model and report tables that a project file and every export hold."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.checks.stability import stability
from woe_core.data.rows.good_bad import ByValues
from woe_core.decisions.kept_models import compared
from woe_core.errors import WoeError
from woe_core.evidence.card_report import card_tables
from woe_core.evidence.validating import Validating, validation_tables
from woe_core.models.model import Model
from woe_core.outcome_words import using_words
from woe_core.progress import Progress, split_progress, stepper
from woe_core.project.predictor_settings import DropReason
from woe_core.project.project import Project
from woe_core.project.report_tables import HELD_BINS, HELD_SUMMARIES, PredictorTable, ReportTable
from woe_core.project.results import Results, StoredTable, TableMakers, TableName
from woe_core.transforms.comparing import overview
from woe_core.validation.performance import vif
from woe_core.values.column_info import with_variable_labels
from woe_core.values.parsing import is_single_precision


def with_results(work: Workspace, *, evidence: bool = True, progress: Progress | None = None) -> Project:
    """Return the project with its results worked out.

    Without `evidence`, it gets only the results that scoring needs, and none of the report's tables.
    """
    if work.project.rows.target is None or not work.data.has_rows:
        return work.project
    with using_words(work.project.words):
        return _with_results(work, evidence, progress)


def _with_results(work: Workspace, evidence: bool, progress: Progress | None) -> Project:
    modelling = Modelling(work)
    model = modelling.run.model if modelling.run else None
    remarks = [
        f"The bins of {name!r} are outdated and left out, because {why}."
        for name, why in work.outdated.items()
    ]
    remarks += work.data.data_warnings
    if modelling.outdated:
        remarks.append(f"The model is outdated and left out, because {modelling.outdated}.")
    if (model or modelling.curves) and work.data.training.sample_note:
        remarks.append(work.data.training.sample_note)
    card_results = CardResults(work) if model and model.target.supports("card") else None
    remarks += card_results.warnings if card_results else []
    single_precision = tuple(
        str(name) for name, series in work.data.frame.items() if is_single_precision(series)
    )
    is_by_values = isinstance(work.data.target.definition, ByValues)
    results = Results(
        tuple(work.binnings.values()),
        tuple(modelling.curves),
        model,
        tuple(remarks),
        tuple(work.outdated),
        single_precision,
        policy=card_results.card.policy if card_results else None,
        development=card_results.development if card_results else None,
        target_formula=work.data.whole.formulas.get(work.data.target.name),
        holdout_draw=work.data.holdout.draw if work.data.holdout else None,
        target_values=tuple(work.data.value_counts(work.data.target.name).index) if is_by_values else (),
    )
    tabulating, finishing = split_progress(progress)
    if evidence:
        makers = _data_tables(modelling) | (_model_tables(modelling, model) if model else {})
        makers |= validation_tables(Validating(work)) if model else {}
        makers |= card_tables(card_results) if card_results else {}
        by_predictor = {name: _predictor_tables(work, binning) for name, binning in work.binnings.items()}
        step = stepper(tabulating, len(makers) + sum(map(len, by_predictor.values())))
        overall = _make_tables(makers, remarks, step)
        predictor_tables = {
            name: _make_tables(predictor_makers, remarks, step)
            for name, predictor_makers in by_predictor.items()
        }
        results = replace(
            results, remarks=tuple(dict.fromkeys(remarks)), tables=overall, by_predictor=predictor_tables
        )
    run = modelling.run or work.project.modelling.run
    if evidence and modelling.run:
        run = modelling.in_full(modelling.run, finishing)
    return work.project.changed(run=run, results=results)


def _make_tables(
    makers: TableMakers[TableName], remarks: list[str], step: Callable[[], None]
) -> dict[TableName, StoredTable]:
    """Make each table, and return those that have rows.

    A table that cannot be made adds to `remarks` instead, so that the project can still be saved.
    """
    tables = {}
    for name, make in makers.items():
        try:
            if (frame := make()) is not None and len(frame):
                tables[name] = StoredTable.of(frame)
        except WoeError as error:
            remarks.append(f"There is no table of {name}: {error}")
        step()
    return tables


def _data_tables(modelling: Modelling) -> TableMakers[ReportTable]:
    work = modelling.work
    chosen = [name for name in modelling.numeric if name in work.project.modelling.transforms]
    return {
        ReportTable.SAMPLES: lambda: _sample_table(work),
        ReportTable.WATERFALL: lambda: work.data.waterfall if len(work.data.waterfall) > 1 else None,
        ReportTable.PERIODS: lambda: (
            work.data.whole.by_period(date) if (date := work.project.rows.date_column) else None
        ),
        ReportTable.EXCLUSIONS: lambda: pd.DataFrame(
            _columns_left_out(work), columns=["left_out", "reason", "note"]
        ),
        ReportTable.SCREENING: lambda: _screening_table(work) if work.data.training.predictors else None,
        ReportTable.PICKS: lambda: pd.DataFrame(
            [
                (name, work.origin(name), work.iteration(name), work.path(name).suggested)
                for name in work.binnings
            ],
            columns=["predictor", "origin", "iteration", "suggested"],
        ),
        ReportTable.TRANSFORMS: lambda: overview(modelling.transforms(names=chosen)),
        ReportTable.CYCLES: lambda: cycles.history if chosen and (cycles := modelling.cycles()) else None,
    }


def _screening_table(work: Workspace) -> pd.DataFrame:
    table = work.screening(on_holdout="holdout" in work.data.held_samples).drop(
        columns=list(work.data.target.family.redundant_figures), errors="ignore"
    )
    return with_variable_labels(table, work.data.source.labels)


def _sample_table(work: Workspace) -> pd.DataFrame:
    rows = [
        (name, level, total, total / data.rows)
        for name, data in work.data.samples.items()
        for level, total in zip(work.data.target.level_names, data.totals.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["sample", "level", "count", "share"])


def _columns_left_out(work: Workspace) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the reason and the analyst's note of each column that is left out."""
    yield from ((name, reason, "") for name, reason in work.data.training.set_aside.items())
    for name in work.project.bins.dropped:
        why = work.project.bins.drop_reasons.get(name, DropReason())
        yield name, "dropped at screening" if why.cause == "not stated" else f"dropped: {why.cause}", why.note
    modelling = Modelling(work)
    for name in work.predictors:
        if name not in work.binnings and modelling.form(name) == "left out":
            yield (
                name,
                "its bins are outdated" if name in work.outdated else "neither binned nor transformed",
                "",
            )


def _predictor_tables(work: Workspace, binning: Binning) -> TableMakers[PredictorTable]:
    name = binning.predictor
    holdout = work.data.holdout
    date = work.project.rows.date_column

    def on_sample(sample: str, part: str) -> pd.DataFrame:
        table: pd.DataFrame = getattr(stability(binning, work.data.held_samples[sample]), part)
        return table

    return {
        PredictorTable.PATH: lambda: work.path(name).history,
        PredictorTable.CROSS_VALIDATED: lambda: None if holdout else work.path(name).cross_validated,
        PredictorTable.CUTS: lambda: binning.cut_evidence(
            holdout=holdout, out_of_time=work.data.held_samples.get("out-of-time")
        ),
        PredictorTable.WARNINGS: lambda: pd.DataFrame({"note": work.warnings_on(binning)}),
        **{
            HELD_SUMMARIES[sample]: partial(on_sample, sample, "summary") for sample in work.data.held_samples
        },
        **{HELD_BINS[sample]: partial(on_sample, sample, "bins") for sample in work.data.held_samples},
        PredictorTable.PERIODS: lambda: (
            stability(binning, work.data.whole, date=date).summary if date else None
        ),
    }


def _model_tables(modelling: Modelling, model: Model) -> TableMakers[ReportTable]:
    def by_sample(part: str) -> pd.DataFrame:
        performances = modelling.performances(model).items()
        tables = {
            name: pd.DataFrame([result.figures]) if part == "figures" else getattr(result, part)
            for name, result in performances
        }
        table = pd.concat(tables, names=["sample"]).reset_index()
        return table.drop(columns="level_1", errors="ignore")

    return {
        ReportTable.MODEL_WARNINGS: lambda: pd.DataFrame({"note": modelling.warnings(model)}),
        ReportTable.CONTRIBUTIONS: lambda: (
            modelling.contributions(model).terms if model.target.supports("contributions") else None
        ),
        ReportTable.MARGINAL: lambda: (
            modelling.contributions(model).marginal if model.target.supports("contributions") else None
        ),
        ReportTable.KEPT_MODELS: lambda: compared(modelling) if modelling.project.modelling.models else None,
        ReportTable.PERFORMANCE: lambda: by_sample("figures"),
        ReportTable.CALIBRATION: lambda: by_sample("calibration"),
        ReportTable.GAINS: lambda: by_sample("gains"),
        ReportTable.CURVE: lambda: by_sample("curve"),
        ReportTable.INFLATION: lambda: (
            vif(model, modelling.work.data.fitting)[0].to_frame() if model.estimates else None
        ),
    }
