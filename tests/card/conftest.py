import pytest

import woe_core as woe
from woe_core.data.samples import loan_book


@pytest.fixture(scope="package")
def data():
    return woe.Dataset(loan_book(6000), "default", special={"ltv": [-9]})


@pytest.fixture(scope="package")
def model(data):
    """With WOE, dummies and a curve."""
    binnings = {binning.predictor: binning for binning in woe.autobin(data, preset="scorecard")}
    terms = [
        binnings["age"],
        binnings["bureau_score"],
        woe.Dummies(binnings["purpose"]),
        binnings["arrears_count"],
    ]
    return woe.fit(data, [*terms, woe.fsp(data, "ltv")])
