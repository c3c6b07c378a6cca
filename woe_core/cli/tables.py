"""The commands that work on a table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binnings import Binnings
from woe_core.binning.checks.duplicates import duplicated_columns
from woe_core.binning.checks.redundancy import redundancy
from woe_core.binning.checks.screening import screen, suspicious_predictors
from woe_core.binning.checks.stability import holdout_gap
from woe_core.binning.convention import Sign
from woe_core.binning.describe import with_predictor_name
from woe_core.binning.search.bin_constraints import Preset, ShapeChoice
from woe_core.binning.search.collapse import collapse
from woe_core.binning.search.initial_bins import Missing
from woe_core.binning.search.optimal import autobin
from woe_core.cli.dataset_options import Output, on_dataset
from woe_core.cli.options import given, one_of, to_file
from woe_core.cli.output import say, show, show_progress, write
from woe_core.data.classing import DEFAULT_CLASSES, Classing, ClassingMethod
from woe_core.data.dataset import Dataset
from woe_core.decisions.bin_decisions import bin_all
from woe_core.decisions.model_decisions import fit_jointly, run_selection
from woe_core.errors import WoeError, check_range, collected_warnings, warn
from woe_core.export.mapping import mapping_csv
from woe_core.export.spreadsheet import frame_csv
from woe_core.models.curve import Shift
from woe_core.models.estimation import Signs
from woe_core.models.terms import build_effects
from woe_core.stats.families import Slopes
from woe_core.stats.grouping.by_period import Strictness
from woe_core.stats.grouping.merging import Criterion, Mode
from woe_core.stats.woe import ZeroCells
from woe_core.storage.project_file import project_json
from woe_core.transfer.described import described
from woe_core.transfer.from_python import finished_project
from woe_core.transforms.comparing import overview, select_transforms
from woe_core.transforms.fsp import select_function
from woe_core.transforms.fsp_result import Transform
from woe_core.values.dates import Period
from woe_core.wording import counted, listed

_OPTIMAL_ONLY = ("shape", "min_bins", "max_bins", "stable_by", "period", "stable")

_classing = click.option("--classing", type=one_of(ClassingMethod), help="How numeric columns are first cut.")
_classes = click.option("--classes", type=int, help="The number of fine classes.")
_max_bins = click.option("--max-bins", type=int, help="Max bins, besides missing and special ones.")
_out_of_time = click.option(
    "--out-of-time", metavar="COLUMN=DATE", help="The same for the rows from a date on."
)
_holdout_seed = click.option("--seed", type=int, default=1, show_default=True, help="Of the holdout.")
_to_csv = click.option("-o", "--output", metavar="FILE", help="Write the table as CSV, in full precision.")


@click.command("screen", short_help="Rank the predictors of a file.")
@on_dataset
@click.option("--bootstrap", type=int, help="The number of resamples.")
@click.option("--sample-size", type=int, help="The rows in each resample (1,000).")
@click.option("--alpha", type=float, help="The bootstrap's level of significance (0.15).")
@click.option("--seed", type=int, help="Of the bootstrap (0).")
@_classing
@_classes
@click.option("--missing", type=click.Choice(["keep", "drop"]), help="Each predictor's missing rows (keep).")
@click.option(
    "--clusters", is_flag=True, help="Add each predictor's variable cluster, on the scorecard preset's bins."
)
@_to_csv
def screen_command(data: Dataset, clusters: bool, output: str | None, **options: Any) -> Output:
    """Rank the predictors of FILE."""
    table = screen(data, **given(options))
    if clusters:
        with collected_warnings():
            overlap = redundancy(data, autobin(data, preset="scorecard"))
        table = table.join(overlap.clusters[["cluster", "r2_ratio"]].astype({"cluster": object}))
        table["redundant_to"] = pd.Series(overlap.redundant(), dtype="str")
    warn(suspicious_predictors(table, duplicated_columns(data)))
    return _table_output(table, output, hidden=["note", *list(data.target.family.redundant_figures)])


def _table_output(table: pd.DataFrame, path: str | None, hidden: list[str]) -> Output:
    """Return a function that writes the table as CSV to `path` or, without one, prints it without the `hidden`
    columns.
    """
    if path:
        return lambda: write(frame_csv(table.reset_index()), path)
    return lambda: show(table.drop(columns=hidden, errors="ignore").reset_index())


@click.command("bin", short_help="Bin the predictors of a file, and write the WOE mapping.")
@on_dataset
@click.option("--method", type=click.Choice(["optimal", "collapse"]), default="optimal", show_default=True)
@click.option(
    "--shape", type=one_of(ShapeChoice), help="Of the WOE (auto: monotone unless AIC prefers a turn)."
)
@click.option("--criterion", type=one_of(Criterion), help="optimal: iv (default) or ll. collapse: any (ll).")
@click.option("--min-bins", type=int, help="Min bins, besides missing and special ones.")
@_max_bins
@click.option("--min-share", type=float, help="Min bin size, as a share of the rows (0.05).")
@click.option("--min-count", type=float, help="Min rows in a bin; for collapse, in a fine class.")
@click.option("--min-events", type=float, help="Min events in a bin; for collapse, in a fine class.")
@click.option("--min-gap", type=float, help="Min WOE gap between neighbours.")
@click.option("--mode", type=one_of(Mode), help="By default, adjacent where there is an order.")
@click.option("--missing", type=one_of(Missing), help="optimal: alone. collapse: join, in mode any.")
@click.option("--zero-cells", type=one_of(ZeroCells), help="For a bin that lacks a target level (half_row).")
@click.option("--rare-share", type=float, help="Pool levels with a smaller share first.")
@_classing
@_classes
@click.option(
    "--keep-thin", is_flag=True, help="Pool no thin level, and give tiny missing bins their own WOE."
)
@click.option("--preset", type=one_of(Preset), help="scorecard: few bins and round cuts, as in the app.")
@click.option("--stable-by", metavar="COLUMN", help="A column of dates. The trend must hold in every period.")
@click.option("--period", type=one_of(Period), help="For --stable-by (quarter).")
@click.option(
    "--stable",
    type=one_of(Strictness),
    help="strict: no reversal at all. tolerant (default): only by chance.",
)
@click.option("--holdout", type=float, metavar="SHARE", help="Learn on the other rows, and warn of a gap.")
@_out_of_time
@_holdout_seed
@click.option("--sign", type=one_of(Sign), default="event", show_default=True, help="Whose share is on top.")
@click.option("--scale", type=click.Choice(["1", "100"]), default="1", show_default=True)
@to_file
def bin_command(
    data: Dataset,
    method: str,
    holdout: float | None,
    out_of_time: str | None,
    seed: int,
    sign: Sign,
    scale: Any,
    output: str | None,
    **options: Any,
) -> Output:
    """Bin the predictors of FILE and write the WOE mapping. A collapse stops at the suggested iteration."""
    options = given(options)
    if holdout is not None and not data.sample_note:
        # Files that are small enough are taken whole, and so get the holdout that memory gives.
        data = data.sampled
    data, held = _with_samples_apart(data, holdout, out_of_time, seed)
    if method == "optimal":
        binnings = autobin(data, **options)
    elif unfit := [f"--{name.replace('_', '-')}" for name in _OPTIMAL_ONLY if name in options]:
        raise WoeError(f"A collapse does not take {listed(unfit)}. Use --method optimal.")
    else:
        classing = options.get("classing", "round" if "preset" in options else "frequency")
        data.count_ahead(Classing(classing, options.get("classes", DEFAULT_CLASSES)))
        paths = (collapse(data, name, **options) for name in data.predictors)
        binnings = Binnings(path.at(path.suggested) for path in paths)
    mapping = mapping_csv([b.shown_as(sign=sign, scale=100 if scale == "100" else 1) for b in binnings])
    with collected_warnings():
        screening = screen(data)
    warn(suspicious_predictors(screening, duplicated_columns(data)))
    for binning in binnings:
        gaps = (holdout_gap(binning, rows, sample) for sample, rows in held.items())
        warn(with_predictor_name(binning.predictor, list(filter(None, gaps))))
    return lambda: write(mapping, output)


@click.command("fsp", short_help="Choose a transform for each numeric predictor of a file.")
@on_dataset
@click.option("--alpha", type=float, default=0.05, show_default=True)
@click.option("--slopes", type=one_of(Slopes), help="By default, unequal only for a nominal target.")
@click.option("--adjust-for", multiple=True, metavar="COLUMN", help="Keep this in every model. Repeatable.")
@click.option(
    "--shift",
    type=one_of(Shift),
    default="to_one",
    show_default=True,
    help="least: the same curve in any unit.",
)
@_to_csv
def fsp_command(
    data: Dataset,
    alpha: float,
    slopes: Slopes | None,
    adjust_for: Sequence[str],
    shift: Shift,
    output: str | None,
) -> Output:
    """Choose a transform for each numeric predictor of FILE."""
    check_range("alpha", alpha, 0, 1)
    if data.sample_note:
        say(data.sample_note)
    data = data.sampled
    adjusted = build_effects(data, adjust_for, None)
    names = [
        name for name in data.predictors if data.roles[name].kind == "numeric" and name not in adjust_for
    ]
    transforms = select_transforms(
        names, lambda name: select_function(data, name, alpha, slopes, adjusted, shift=shift)
    )
    if not any(isinstance(result, Transform) for result in transforms.values()):
        raise WoeError(
            str(next(iter(transforms.values()), "The table has no numeric predictor to transform."))
        )
    table = overview(transforms)
    warn(f"{name!r}: {note}" for name, note in table["note"].items() if note)
    return _table_output(table, output, hidden=["note"])


def _with_samples_apart(
    data: Dataset, holdout: float | None, out_of_time: str | None, seed: int
) -> tuple[Dataset, dict[str, Dataset]]:
    """Return the training rows and, by name, the out-of-time sample and the holdout that the options ask for."""
    held = {}
    if out_of_time is not None:
        column, _, first_day = out_of_time.rpartition("=")
        if not column:
            raise WoeError(f"--out-of-time cannot be {out_of_time!r}. Write it as COLUMN=2024-07-01.")
        data, held["out-of-time"] = data.split_at(column, first_day)
    if holdout is not None:
        data, held["holdout"] = data.split(holdout, seed=seed)
    return data, held


@click.command("model", short_help="Bin, select and scale, and write a project file.")
@on_dataset
@click.option("--holdout", type=float, metavar="SHARE", help="Learn on the other rows.")
@_out_of_time
@_holdout_seed
@_max_bins
@click.option("--max-terms", type=int, help="The most that the model may have.")
@click.option("--signs", type=one_of(Signs), help="expected: no WOE term may have a negative coefficient.")
@click.option("--joint", is_flag=True, help="Fit bins and points jointly, in place of the selection.")
@click.option("--interactions", is_flag=True, help="With --joint: add interactions where they pay.")
@click.option("--fdr", type=float, help="The share of useless terms to put up with (0.1).")
@click.option("--points", type=float, help="The score at --odds (600).")
@click.option("--odds", type=float, help="Of non-event to event (50).")
@click.option("--pdo", type=float, help="The points that double the odds (20).")
@to_file
def model_command(
    data: Dataset,
    holdout: float | None,
    out_of_time: str | None,
    seed: int,
    max_bins: int | None,
    max_terms: int | None,
    signs: Signs | None,
    joint: bool,
    interactions: bool,
    fdr: float | None,
    output: str | None,
    **scale: Any,
) -> Output:
    """Do on FILE what Bin all and Run the selection do in the app, and write the project file."""
    if joint and (max_bins or max_terms or signs):
        raise WoeError(
            "--joint chooses its own bins and terms. Leave out --max-bins, --max-terms and --signs."
        )
    if interactions and not joint:
        raise WoeError("--interactions needs --joint.")
    name = Path(click.get_current_context().params["file"]).name
    cache = ResultCache()
    project = described(_with_samples_apart(data, holdout, out_of_time, seed)[0], cache, name)
    project = project.changed(
        goal=replace(project.bins.goal, **given({"max_bins": max_bins})),
        plan=replace(project.modelling.plan, **given({"max_terms": max_terms, "signs": signs, "fdr": fdr})),
        joint=replace(project.modelling.joint, interactions="auto" if interactions else 0),
        scaling=replace(project.card.scaling, **given(scale)),
    )
    for step in [fit_jointly] if joint else [bin_all, run_selection]:
        project = step(Workspace(project, cache), show_progress)
    work = Workspace(project, cache)
    project = finished_project(work, name, "Made by woe model")
    assert project.model
    warn(
        [*suspicious_predictors(work.screening(), work.duplicates), *Modelling(work).warnings(project.model)]
    )
    assert project.modelling.run
    warn(filter(None, [project.modelling.run.one_of_many.text]))
    terms = [effect.name for effect in project.model.effects]

    def output_project() -> None:
        write(project_json(project), output)
        say(f"The model has {counted(len(terms), 'term')}: {listed(terms, 50)}.")

    return output_project
