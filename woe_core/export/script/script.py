"""Assembling the script that rebuilds a project: rows, bins, model, scorecard, and a check that the result agrees."""

from dataclasses import astuple

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.project_data import ProjectData
from woe_core.binning.binning import Binning
from woe_core.binning.convention import Convention
from woe_core.errors import WoeError
from woe_core.export.script.bins import BinsWriter
from woe_core.export.script.calls import TRAINING, Code, call, literal
from woe_core.export.script.card import card_lines
from woe_core.export.script.rows import dataset_lines, rejects_expression
from woe_core.models.curve import LINEAR, Curve
from woe_core.models.model import Model
from woe_core.models.terms import Dummies, Effect
from woe_core.outcome_words import OutcomeWords
from woe_core.project.project import Project
from woe_core.version import __version__


def python_script(project: Project) -> str:
    """Return a Python script that rebuilds the project from its table.

    The script states the bins instead of searching for them, so that a later release gives the same result.
    """
    if project.rows.source is None or project.rows.target is None:
        raise WoeError("The project has no table and target yet.")
    model = project.model
    scorer = project.rows.inference.scorer if project.rows.inference and _infers_rejects(project) else None
    writer = BinsWriter({name: pick.role for name, pick in project.bins.picks.items() if pick.role})
    rules = [rule for fitted in filter(None, (model, scorer)) for rule in fitted.rules]
    used = [
        *(column for binning in project.binnings for column in binning.cells.columns),
        *(rule.column for rule in rules),
    ]
    sections = [
        _opening_lines(project, scorer is not None),
        ["# The rows", *dataset_lines(project, list(dict.fromkeys(used)))],
    ]
    if scorer:
        sections.append(_inference_lines(project, scorer, writer))
    sections.append(["# The bins", *_bin_lines("bins", project.binnings, writer)])
    if project.bins.convention != Convention():
        shown = call("binning.shown_as", **vars(project.bins.convention))
        sections[-1].append(f"bins = {{name: {shown} for name, binning in bins.items()}}")
    parts = [Code("bins.values()")]
    if model:
        sections.append(["# The model", f"model = {_fit_call(project, model, 'bins')}"])
        parts.append(Code("card" if project.scorecard else "model"))
    if project.scorecard:
        sections.append(["# The card", *card_lines(project, project.scorecard)])
    sections.append(_check_lines(project))
    rows = Code("inferred") if scorer else TRAINING
    name = project.name or project.rows.source.name
    outcomes = None if project.words == OutcomeWords() else astuple(project.words)
    making = call(
        "woe.make_project", rows, *parts, name=name, date=project.rows.date_column, outcomes=outcomes
    )
    sections.append(
        [
            f"project = {making}",
            call("woe.write_project", Code("project"), f"{project.rows.source.stem}_rebuilt.woe.json"),
        ]
    )
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def _infers_rejects(project: Project) -> bool:
    return ProjectData(project, ResultCache()).is_inferring


def _opening_lines(project: Project, has_rejects: bool) -> list[str]:
    assert project.rows.source
    location = project.rows.source.location
    rejects = project.rows.rejects.source if has_rejects else None
    return [
        f'"""Makes a project of WOE Workbench {__version__} again from its table. Set TABLE to where that is."""',
        "",
        *(["from pyspark.sql import SparkSession", ""] if location and location.engine == "spark" else []),
        "import woe_core as woe",
        "",
        f"TABLE = {literal(location.where if location else project.rows.source.name)}",
        *([f"REJECTS = {literal(rejects.name)}"] if rejects else []),
    ]


def _bin_lines(variable: str, binnings: list[Binning], writer: BinsWriter) -> list[str]:
    """Return the lines that fill the script's dictionary `variable`, with interactions after their parents."""
    parents_first = sorted(binnings, key=lambda binning: len(binning.cells.columns))
    return [f"{variable} = {{}}", *(writer.assignment(variable, binning) for binning in parents_first)]


def _inference_lines(project: Project, scorer: Model, writer: BinsWriter) -> list[str]:
    """Return the lines that refit `scorer`, the model of the accepts, and add the inferred rejects to `training`."""
    rejects = rejects_expression(project)
    return [
        "# The rejects, as the model of the accepts infers them",
        *_bin_lines("accept_bins", scorer.binnings, writer),
        f"accept_model = {_fit_call(project, scorer, 'accept_bins')}",
        f"rejects = {rejects}",
        "inferred = "
        + call(
            "woe.infer_rejects",
            Code("accept_model"),
            TRAINING,
            Code("rejects"),
            **vars(project.rows.assumption),
        ),
        "training = inferred.data",
    ]


def _fit_call(project: Project, model: Model, variable: str) -> Code:
    """Return the `woe.fit` call for a model whose binnings are in the script's dictionary `variable`."""
    estimation = model.estimation
    slopes = {effect.name: "unequal" if effect.unequal else "equal" for effect in model.effects}
    usual = model.target.family.default_slopes
    return call(
        "woe.fit",
        TRAINING,
        [_term_argument(project, effect, variable) for effect in model.effects],
        slopes=None
        if not model.target.supports("unequal_slopes") or set(slopes.values()) <= {usual}
        else slopes,
        signs=None if estimation.signs == "any" else estimation.signs,
        penalty=None if estimation.penalty == "none" else estimation.penalty,
        strength=estimation.strength,
        rounds=estimation.rounds,
        shapes=dict(estimation.shapes),
    )


def _term_argument(project: Project, effect: Effect, variable: str) -> str:
    """Return what `woe.fit` is given for one term: source code, or the plain name of a predictor that enters as it
    is.
    """
    term = effect.term
    if isinstance(term, Curve):
        return _curve_call(project, term) if term.held else term.predictor
    bins = Code(f"{variable}[{literal(term.predictor)}]")
    if isinstance(term, Dummies):
        return call("woe.Dummies", bins)
    if term.splits:
        raise WoeError(
            f"A script cannot give {effect.name!r} only some of its WOE columns. Use the project file."
        )
    return bins


def _curve_call(project: Project, curve: Curve) -> Code:
    name = curve.predictor
    shift = "least" if name in project.modelling.transform_settings.least_shift else None
    part = None
    if curve.spike:
        part = "indicator" if not curve.powers else None if curve.zero_cell in curve.flagged else "curve"
    search = call("woe.fsp", TRAINING, name, shift=shift, spike=curve.spike or None)
    return call(f"{search}.with_powers", *(curve.powers or LINEAR), spike=part)


def _check_lines(project: Project) -> list[str]:
    """Return assertions that the rebuilt total IV, and any deviance and mean points, equal the project's."""
    figures = {
        "sum(binning.iv for binning in bins.values())": sum(binning.iv for binning in project.binnings)
    }
    if project.model:
        figures["model.deviance"] = project.model.deviance
    if card := project.scorecard:
        figures['card.table.eval("share * points").sum()'] = (
            card.table["share"] * card.table["points"]
        ).sum()
    return [
        "# The same figures as in the project, or else this is not its table",
        *(
            f'assert abs({figure} - {value:.9g}) < {max(1e-6, abs(value) * 1e-7):.0e}, "The result differs."'
            for figure, value in figures.items()
        ),
    ]
