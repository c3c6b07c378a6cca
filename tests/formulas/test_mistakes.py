"""What is not allowed is refused with a message that points at it, wherever the formula comes from."""

import io
import json
import random
import re

import pytest

import woe_core as woe
from tests.formulas.suite import SUITE, awkward_rows
from tests.projects import Analyst
from woe_core.decisions import bin_decisions
from woe_core.export.mapping import mapping_csv
from woe_core.storage.project_file import _checksum, project_json

ROWS = awkward_rows(60).assign(income=range(60))


def derived(text):
    return woe.Dataset(ROWS, "y", derive={"new": text})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a / incme", "character 5, “incme”: There is no column 'incme'. Did you mean 'income'"),
        ("(SELECT max(a) FROM t)", "character 2.*cannot hold a query"),
        ("a + read_csv('x.csv')", "character 5.*no function read_csv"),
        ('"getenv"(town)', "no function getenv"),
        ("t.a", "cannot name a table"),
        ("a; DROP TABLE t", "; is not allowed"),
        ("a --1", "comment"),
        ("a % 2", "% is not allowed"),
        ("a + CURRENT_DATE", "not allowed"),
        ("a * (b + 1", "character 5.*not closed"),
        ("a +", "missing or out of place"),
        ("net pay", "character 5.*double quotes"),
        ("town = 'Ulm", "not closed"),
        ("town * 2", "'town' is text, where a number is needed"),
        ("applied - opened", "DAYS_BETWEEN"),
        ("opened > '31/12/2024'", "character 10.*2024-12-31"),
        ("a = NULL", "IS NULL"),
        ("town < 'M'", "sort text differently"),
        ("LOG(10, a)", "LOG takes 1 argument"),
        ("'a'", "uses no column"),
        ("a * 1e999", "no finite number"),
        ("", "empty"),
        ("a" + " " * 4000, "limit is 4,000"),
        ("(" * 17 + "a" + ")" * 17, "nested 16 deep"),
        ("a" + "+1" * 70, "more than 60 deep"),
        ("NOT " * 70 + "flag", "more than 60 deep"),
        ("LOG(" * 15 + "a" + ")" * 15, "Nest it less"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_pointed_at(text, said):
    with pytest.raises(woe.WoeError, match=f"In the formula of 'new': .*{said}"):
        derived(text)


def test_shuffled_formulas_are_worked_out_or_refused():
    rng = random.Random(0)
    pieces = [re.findall(r"\w+|'[^']*'|\S", text) for text in SUITE if '"' not in text]
    refused = 0
    for _ in range(300):
        tokens = list(rng.choice(pieces))
        place = rng.randrange(len(tokens))
        tokens[place : place + rng.randint(0, 2)] = [rng.choice(rng.choice(pieces))]
        try:
            assert len(derived(" ".join(tokens)).frame["new"]) == 60
        except woe.WoeError:
            refused += 1
    assert 100 < refused < 300


def test_a_name_that_is_taken_and_a_condition_that_is_none():
    with pytest.raises(woe.WoeError, match="named 'Income' already"):
        woe.Dataset(ROWS, "y", derive={"Income": "a"})
    with pytest.raises(woe.WoeError, match=r"the exclusion 'odd'.*condition is needed"):
        woe.Dataset(ROWS, "y", exclude={"odd": "a + 1"})


def test_a_mapping_or_a_project_file_cannot_bring_in_another_function():
    mapping = mapping_csv([woe.optimal(derived("ABS(income)"), "new")])
    with pytest.raises(woe.WoeError, match=r"Row 2 of the mapping.*no function system"):
        woe.read_mapping(io.BytesIO(mapping.replace(b"ABS(", b"system(")))
    analyst = Analyst(ROWS, derived={"new": "ABS(income)"}).decide(bin_decisions.accept, "new")
    edited = json.loads(project_json(analyst.with_results(evidence=False)).replace(b"ABS(", b"system("))
    with pytest.raises(woe.WoeError, match="no function system"):
        woe.read_project(io.BytesIO(json.dumps(edited | {"sha256": _checksum(edited["project"])}).encode()))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"derive": {"new": "income / a"}, "special": {"a": [-3]}}, r"NULLIF\(a, -3\)"),
        ({"derive": {"new": "y * a"}}, "tells the outcome"),
        ({"exclude": {"local": "town = 'BONN'"}}, "'local' removes no row"),
    ],
)
def test_what_would_silently_spoil_the_numbers_is_warned_of(options, said):
    with pytest.warns(woe.WoeWarning, match=said):
        woe.Dataset(ROWS, "y", **options)
