import pytest

import woe_core as woe
from woe_core.data.samples import loan_book


@pytest.fixture(scope="package")
def frame():
    return loan_book(4000)


@pytest.fixture(scope="package")
def data(frame):
    return woe.Dataset(frame, "default", special={"ltv": [-9]})


@pytest.fixture(scope="package")
def binnings(data):
    return woe.autobin(data, preset="scorecard")


@pytest.fixture(scope="package")
def card(data, binnings):
    crossed = woe.optimal(data, woe.interact(data, binnings["age"], binnings["housing"]))
    terms = [
        binnings["bureau_score"],
        binnings["ltv"],
        woe.Dummies(binnings["purpose"]),
        woe.fsp(data, "income"),
        crossed,
    ]
    return woe.Scorecard(woe.fit(data, terms), decimals=0)
