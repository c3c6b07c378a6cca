from xml.etree import ElementTree

import numpy as np
import pandas as pd

import woe_core as woe
from tests.export import runners
from tests.export.runners import assert_same
from tests.export.subjects import subject
from woe_core.data.samples import loan_book
from woe_core.export.code.pmml import pmml_document
from woe_core.export.deliverable import Deliverable, make_deliverable


def test_pmml_attributes_hold_the_real_cuts_and_levels():
    project = subject("finished")[0]
    root = ElementTree.fromstring(pmml_document(make_deliverable(project)))
    by_name = {
        characteristic.get("name"): characteristic for characteristic in root.findall(".//{*}Characteristic")
    }
    cuts = [
        predicate.attrib
        for predicate in by_name["age"].findall(".//{*}SimplePredicate[@operator='lessThan']")
    ]
    assert [(cut["field"], cut["value"]) for cut in cuts] == [("age", "28"), ("age", "40"), ("age", "55")]
    written = ElementTree.tostring(by_name["purpose"], encoding="unicode")
    assert all(f'"{level}"' in written for level in loan_book(500)["purpose"].unique())


def test_pmml_takes_hundreds_of_levels_and_missing_ones(pmml):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "shop": rng.choice([*(f"Shop & {number}" for number in range(450)), None], 20_000),
            "y": rng.random(20_000) < 0.3,
        }
    )
    data = woe.Dataset(frame, "y")
    card = woe.Scorecard(woe.fit(data, [woe.optimal(data, "shop", keep_thin=True)]))
    later = pd.DataFrame({"shop": ["SHOP & 7", "Shop & 8", None, "n/a", "new"]})
    for run in (runners.on_pmml, runners.on_jpmml):
        assert_same(run(Deliverable((), card.model, card.points_table), later), {"score": card.score(later)})
