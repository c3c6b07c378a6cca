import inspect
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import woe_core as woe
from tests.test_public_api import MEMBERS, examples
from woe_core.data.samples import loan_book
from woe_core.errors import collected_warnings
from woe_core.launch import RunningApp

pytestmark = pytest.mark.filterwarnings("ignore::woe_core.WoeWarning")


def test_a_record_scores_as_its_row_does(card, frame):
    rows = frame[:150]
    expected = card.score(rows).tolist()
    assert [card.score(record) for record in rows.to_dict("records")] == expected
    assert [card.score(record) for _, record in rows.iterrows()] == expected
    assert card.decide(rows.iloc[0]).equals(card.decide(rows[:1]))


ODD = [
    None,
    np.nan,
    pd.NA,
    "",
    " 650 ",
    "n/a",
    "word",
    True,
    -9,
    -9.0,
    np.inf,
    0,
    1e300,
    np.float32(0.7),
    " CAR ",
]


@pytest.mark.parametrize("name", ["bureau_score", "ltv", "purpose", "income", "housing"])
def test_an_odd_value_in_a_record_gets_the_score_warning_or_refusal_of_a_table(card, frame, binnings, name):
    def outcome(rows):
        with collected_warnings() as said:
            try:
                return np.ravel(card.score(rows))[0], said
            except woe.WoeError as error:
                return str(error)

    for value in (*ODD, *binnings[name].cuts):
        record = frame.iloc[0].to_dict() | {name: value}
        assert outcome(record) == outcome(pd.DataFrame([record]))


def test_a_record_needs_every_column_and_one_value_of_each(card, frame):
    with pytest.raises(woe.WoeError, match="lacks the columns 'ltv'"):
        card.score(frame.iloc[0].drop("ltv"))
    with pytest.raises(woe.WoeError, match="not several"):
        card.score(frame.to_dict("list"))


def test_a_record_gets_its_derived_columns(frame):
    data = woe.Dataset(frame, "default", derive={"ratio": "card_balance / income"})
    card = woe.Scorecard(woe.fit(data, [woe.optimal(data, "ratio")]))
    assert card.score(frame.iloc[3].to_dict() | {"ratio": 1e9}) == card.score(frame)[3]


@pytest.mark.parametrize(
    "convert", [pl.from_pandas, lambda frame: pl.from_pandas(frame).lazy(), pa.Table.from_pandas]
)
def test_polars_and_arrow_serve_wherever_a_frame_does(convert, frame, data, binnings, card):
    table = convert(frame)
    assert woe.autobin(woe.Dataset(table, "default", special={"ltv": [-9]}), preset="scorecard") == binnings
    assert card.score(table).equals(card.score(frame))
    assert binnings["purpose"].transform(table).equals(binnings["purpose"].transform(frame))
    assert card.model.predict(frame=table).equals(card.model.predict(frame))
    assert data.like(table).rows == data.rows
    assert woe.monitor(card, table).summary.equals(woe.monitor(card, frame).summary)
    assert woe.stability(binnings["age"], table).summary["psi"].iloc[0] == pytest.approx(0)
    assert woe.infer_rejects(card.model, data, table).data.rows == pytest.approx(2 * data.rows)


def good_arguments(folder):
    frame = loan_book(800)
    data = woe.Dataset(frame, "default", predictors=["age", "housing"])
    age, housing = woe.autobin(data)
    model = woe.fit(data, [age])
    card = woe.Scorecard(model).with_cut_off(score=550)
    frame.to_csv(folder / "rows.csv")
    return {
        "data": data,
        "frame": frame,
        "target": "default",
        "predictor": "age",
        "terms": [age],
        "binnings": [age, housing],
        "binning": age,
        "first": age,
        "second": housing,
        "model": model,
        "card": card,
        "accepts": data,
        "rejects": frame,
        "rows": frame,
        "other": "age",
        "group": "housing",
        "source": folder / "rows.csv",
        "destination": folder / "out",
        "procedure": lambda rows: model,
        "project": woe.make_project(data, age),
        "what": model,
        "holdout": data,
        "bin": 1,
        "to": 1,
        "cuts": [30],
        "at": 33,
        "cut": 1,
        "levels": "a",
        "name": "a",
        "note": "a",
        "share": 0.3,
        "column": "housing",
        "date": "application_date",
        "iteration": 1,
        "step": 0,
        "term": "age",
        "points": 1,
        "rate": 0.1,
        "scale": None,
        "codes": {},
        "path": folder / "a.svg",
    }


def test_a_wrong_argument_is_refused_in_words(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    good = good_arguments(tmp_path)
    made = examples()
    # It would start a server.
    functions = [getattr(woe, name) for name in woe.__all__ if name.islower() and name != "open_app"]
    functions += [woe.Dataset, woe.Scorecard]
    members = (
        getattr(made[kind], name)
        for kind, names in MEMBERS.items()
        if kind is not RunningApp
        for name in names.split()
    )
    functions += filter(inspect.ismethod, members)
    faults = []
    for function in functions:
        parameters = inspect.signature(function).parameters.values()
        needed = {
            candidate.name: good[candidate.name]
            for candidate in parameters
            if candidate.default is candidate.empty and candidate.kind != candidate.VAR_POSITIONAL
        }
        for parameter in (
            candidate for candidate in parameters if candidate.kind != candidate.VAR_POSITIONAL
        ):
            for wrong in (object(), "word", [object()], good["frame"], None)[
                : 5 if parameter.name in needed else 4
            ]:
                try:
                    with warnings.catch_warnings(action="ignore"):
                        function(**needed | {parameter.name: wrong})
                except woe.WoeError:
                    pass
                except Exception as error:
                    faults.append(
                        f"{function.__name__}({parameter.name}={type(wrong).__name__}): {error!r:.90}"
                    )
    assert not faults, "\n".join(faults)


def test_the_refusal_says_what_was_expected(data, binnings):
    with pytest.raises(woe.WoeError, match="In interact, first must be a Binning, not 'age'"):
        woe.interact(data, "age", binnings["ltv"])
    with pytest.raises(woe.WoeError, match=r"fsp takes data, predictor, alpha.*'level'"):
        woe.fsp(data, "age", level=0.1)


def test_a_callers_own_error_is_not_hidden(data):
    with pytest.raises(AttributeError, match="nothing"):
        woe.cross_validate(data, lambda rows: rows.nothing)
