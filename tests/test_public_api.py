"""The promise to programs: a line of public_api.txt may be added or grow options, but never be changed or removed."""

import inspect
import re
from functools import cached_property
from pathlib import Path

import click
import pytest

import woe_core as woe
from tests.tables import ROOT
from woe_core.binning.checks.redundancy import Redundancy
from woe_core.binning.checks.stability import Stability
from woe_core.binning.search.path import CollapsePath
from woe_core.cli import woe as command
from woe_core.data.samples import loan_book
from woe_core.drift.result import Monitoring
from woe_core.launch import RunningApp
from woe_core.models.model import Model
from woe_core.notebook.figure import Figure
from woe_core.rejects.inference import Inference
from woe_core.selection.fsaa import Selection
from woe_core.transforms.fsp_result import Transform
from woe_core.transforms.mfp import Cycles
from woe_core.validation.comparison import Comparison
from woe_core.validation.contributions import Contributions
from woe_core.validation.cross_validate import CrossValidation
from woe_core.validation.validate import Validation

MEMBERS = {
    woe.Dataset: "predictors set_aside rows blank_targets split split_by split_at like sampled sample_note"
    " indeterminates waterfall by_period",
    woe.Binning: "predictor iv cuts note method table statistics warnings transform merge move split move_cut with_cuts"
    " with_missing with_unseen with_zero_woe with_name with_note with_woe cut_evidence shown_as recount plot",
    CollapsePath: "history suggested why_suggested at on_holdout guides cross_validated plot",
    Stability: "summary bins",
    Transform: "choice powers offset formula verdict deviances tests warnings spike with_powers plot",
    Model: "coefficients tests deviance null_deviance rows columns warnings predict binnings",
    Selection: "steps path model at kept_out plot",
    woe.Scorecard: "card score breakdown reasons factor offset table ranges decide cut_off rescaled calibrated"
    " with_points with_grades with_cut_off with_reason_codes plot",
    woe.Project: "name binnings model scorecard audit_trail",
    Redundancy: "correlations clusters redundant",
    Contributions: "terms marginal bins",
    Cycles: "model transforms history converged",
    Validation: "summary bands gains findings segments in_segment plot",
    CrossValidation: "summary folds terms cuts",
    Monitoring: "summary predictors bins grades lights status development notes plot",
    Comparison: "summary swap_set",
    Inference: "data model bands sensitivity self_test",
    Figure: "save spec",
    RunningApp: "url read_project stop",
}
# These come from functions. Their constructors are not public.
NOT_CALLED = ("Binning", "Project", "WoeError", "WoeWarning")


def signature(function):
    found = inspect.signature(function)
    kept = [
        p.replace(annotation=p.empty)
        for p in found.parameters.values()
        if p.name not in ("self", "form", "averaged")
    ]
    return str(found.replace(parameters=kept, return_annotation=found.empty))


def examples():
    data = woe.Dataset(loan_book(1500), "default")
    path = woe.collapse(data, "age")
    selection = woe.fsaa(data, [path.at(17)])
    made = [
        data,
        path,
        path.at(17),
        woe.stability(path.at(17), data),
        woe.fsp(data, "age"),
        selection,
        selection.model,
        woe.contributions(selection.model, data, [path.at(17)]),
        woe.mfp(data, ["age"]),
        woe.validate(selection.model, data),
        woe.cross_validate(data, lambda rows: woe.fit(rows, ["age"])),
        woe.monitor(woe.Scorecard(selection.model), data.frame),
        woe.compare_scores(woe.Scorecard(selection.model), data, "age"),
        woe.infer_rejects(selection.model, data, loan_book(1000, seed=2)),
        woe.redundancy(data, [path.at(17)]),
        path.plot(),
        RunningApp("", None, None, ""),
    ]
    return {type(each): each for each in (*made, woe.Scorecard(selection.model), woe.Project())}


def surface():
    for name in sorted([*woe.__all__, "WoeClassifier", "WoeEncoder"]):
        yield name + ("" if name in NOT_CALLED else signature(getattr(woe, name)))
    made = examples()
    for kind, members in MEMBERS.items():
        for name in members.split():
            member = getattr(made[kind], name)
            columns = f": {', '.join(member.keys())}" if hasattr(member, "iloc") else ""
            yield f"{kind.__name__}.{name}{signature(member) if inspect.ismethod(member) else columns}"
    yield f"screen: {', '.join(woe.screen(made[woe.Dataset]).columns)}"
    for name, each in {"": command, **command.commands}.items():
        for parameter in each.params:
            choices = parameter.type.choices if isinstance(parameter.type, click.Choice) else ()
            yield " ".join(filter(None, ("woe", name, *parameter.opts, *parameter.secondary_opts, *choices)))


def test_the_public_names_signatures_columns_and_flags_are_pinned():
    assert list(surface()) == Path(__file__).with_name("public_api.txt").read_text().splitlines()


def test_the_manual_names_all_that_is_public():
    words = set(
        re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", (ROOT / "docs" / "api.md").read_text("utf-8"))))
    )
    assert {*woe.__all__, *" ".join(MEMBERS.values()).split()} <= words


def test_tab_completion_offers_just_what_is_public():
    assert {kind: dir(each) for kind, each in examples().items()} == {
        kind: sorted(names.split()) for kind, names in MEMBERS.items()
    }


def public_callables():
    yield from (
        getattr(woe, name) for name in [*woe.__all__, "WoeClassifier", "WoeEncoder"] if name not in NOT_CALLED
    )
    yield from (woe.WoeEncoder.fit, woe.WoeEncoder.transform, woe.WoeEncoder.get_feature_names_out)
    yield from (
        getattr(woe.WoeClassifier, name) for name in ("fit", "predict", "predict_proba", "decision_function")
    )
    members = (getattr(kind, name, None) for kind, names in MEMBERS.items() for name in names.split())
    yield from filter(inspect.isfunction, members)


@pytest.mark.parametrize("function", list(public_callables()), ids=lambda function: function.__qualname__)
def test_help_explains_every_parameter_and_the_result(function):
    text, found = inspect.getdoc(function), inspect.signature(function)
    explained = {
        name for names in re.findall(r"^    (\w[\w, ]*):", text, re.MULTILINE) for name in names.split(", ")
    }
    assert set(found.parameters) - {"self", "form", "averaged"} == explained
    assert inspect.isclass(function) or found.return_annotation is None or "Returns:" in text


def test_every_public_property_has_a_docstring():
    members = {name: getattr(kind, name, None) for kind, names in MEMBERS.items() for name in names.split()}
    properties = {
        name: member for name, member in members.items() if isinstance(member, property | cached_property)
    }
    assert [name for name, member in properties.items() if not member.__doc__] == []
