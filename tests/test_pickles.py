"""A release's pickle of any public object opens whole, and today's pickles hold fields only."""

import dataclasses
import gzip
import importlib
import io
import pickle
from functools import cached_property

import numpy as np
import pytest

import woe_core as woe
from tests.public_objects import QUESTIONS, answers, applicants, as_plain_values, make_objects
from tests.tables import ROOT
from woe_core.moved_modules import MOVED, MOVED_CLASSES
from woe_core.storage.project_file import project_json

RELEASED = {
    (version, name): content
    for version in (1, 2)
    for name, content in pickle.loads(
        gzip.decompress((ROOT / "tests" / "fixtures" / f"format_{version}" / "public.pickle.gz").read_bytes())
    ).items()
}


def assert_same(found, expected):
    """A later release may add a column or a figure."""
    if isinstance(expected, dict):
        for key in expected:
            assert_same(found[key], expected[key])
    elif isinstance(expected, str) or not np.issubdtype(np.asarray(expected).dtype, np.floating):
        assert str(found) == str(expected)
    else:
        assert found == pytest.approx(expected, rel=1e-7, nan_ok=True)


def plain_answers(name, subject):
    return {
        member: as_plain_values(answer) for member, answer in answers(name, subject, applicants(1)).items()
    }


@pytest.mark.parametrize(("version", "name"), RELEASED)
def test_a_released_pickle_gives_the_answers_that_it_gave(version, name):
    content, expected = RELEASED[version, name]
    loaded = pickle.loads(content)
    assert_same(plain_answers(name, loaded), expected)
    assert_same(plain_answers(name, pickle.loads(pickle.dumps(loaded))), expected)


@pytest.mark.parametrize("version", [1, 2])
def test_released_objects_can_still_be_worked_with(version):
    def loaded(name):
        return pickle.loads(RELEASED[version, name][0])

    project = loaded("project")
    again = woe.read_project(io.BytesIO(project_json(project)))
    assert list(again.binnings) == list(project.binnings)
    model = woe.fit(loaded("data"), [loaded("binning"), loaded("levels"), loaded("transform")])
    assert model.deviance == pytest.approx(RELEASED[version, "model"][1]["deviance"])
    assert (project.modelling.plan.guard, loaded("selection").record.plan.guard) == (version > 1, version > 1)
    assert woe.optimal(loaded("data").split(0.3)[0], "age").iv > 0
    assert woe.fit(loaded("data"), [loaded("dummies")]).deviance < model.null_deviance
    assert len(loaded("path").at(1).table) > len(loaded("binnings")[0].table)


@pytest.fixture(scope="module")
def todays_objects():
    return make_objects(applicants(1))


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_pickle_holds_no_cached_result(name, todays_objects):
    cached = []

    class Inspector(pickle.Pickler):
        def reducer_override(self, value):
            if type(value).__module__.startswith("woe_core.") and hasattr(value, "__dict__"):
                state = (*value.__reduce_ex__(4), None)[2]
                keys = state if isinstance(state, dict) else ()
                cached.extend(
                    key for key in keys if isinstance(getattr(type(value), key, None), cached_property)
                )
            return NotImplemented

    expected = plain_answers(name, todays_objects[name])
    Inspector(content := io.BytesIO()).dump(todays_objects[name])
    assert cached == []
    assert_same(plain_answers(name, pickle.loads(content.getvalue())), expected)


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_each_old_module_name_leads_to_a_module_that_exists(old, new):
    moved = importlib.import_module(f"woe_core.{new}")
    assert moved.__file__
    assert importlib.import_module(f"woe_core.{old}").__file__ == moved.__file__


@pytest.mark.parametrize(("old", "new"), MOVED_CLASSES.items())
def test_each_old_class_name_leads_to_a_class_that_exists(old, new):
    def named(path):
        module, _, name = f"woe_core.{path}".rpartition(".")
        return getattr(importlib.import_module(module), name)

    assert named(old) is named(new)
    assert named(new).__module__ == f"woe_core.{new}".rpartition(".")[0]


@pytest.mark.parametrize(("version", "keeps_thin_levels"), [(1, True), (2, False)])
def test_a_pickled_project_keeps_its_releases_rule_for_thin_levels(version, keeps_thin_levels):
    bins = pickle.loads(RELEASED[version, "project"][0]).bins
    settings = [bins.default_settings, *(pick.settings for pick in bins.picks.values() if pick.settings)]
    assert {each.preparation.keep_thin for each in settings} == {keeps_thin_levels}


@pytest.mark.parametrize("version", [1, 2])
def test_a_card_that_had_scored_rows_comes_back_as_its_fields(version):
    card = pickle.loads(RELEASED[version, "card"][0])
    assert set(vars(card)) == {field.name for field in dataclasses.fields(card)}
