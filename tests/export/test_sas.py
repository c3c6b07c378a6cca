import re

import pandas as pd

import woe_core as woe
from tests.export import runners
from tests.export.runners import assert_same
from tests.export.sas import formats_in
from tests.export.subjects import subject, with_columns_named
from woe_core.export.cases import cases_table
from woe_core.export.code.sas import sas_step
from woe_core.export.code.sas_formats import sas_formats
from woe_core.export.deliverable import Deliverable, make_deliverable


def test_sas_keeps_to_its_limits_on_names_and_lines():
    code = sas_step(with_columns_named("x" * 31 + "a", "x" * 31 + "b", "1 %"))
    assert {"x" * 28 + "_woe", "x" * 27 + "2_woe", "_1___woe"} <= set(re.findall(r"(\w+) =", code))
    assert "options validvarname=any;" in code
    assert (
        max(len(line.encode()) for line in sas_step(make_deliverable(subject("awkward")[0])).splitlines())
        < 200
    )


def test_sas_code_is_ascii_with_any_name_and_level():
    frame = pd.DataFrame({"dochód": ["Zürich", "Łódź \\u", "Bern"] * 4, "y": [1, 0, 0, 1, 1, 0] * 2})
    deliverable = Deliverable((woe.collapse(woe.Dataset(frame, "y"), "dochód", keep_thin=True).at(1),))
    assert sas_step(deliverable).isascii()
    assert sas_formats(deliverable).isascii()
    assert_same(runners.on_sas(deliverable, frame), deliverable.outputs(frame))
    assert list(map(formats_in(sas_formats(deliverable))["$doch_d_bin_f"], frame["dochód"])) == [
        str(bin_number) for bin_number in deliverable.outputs(frame)["dochód_bin"]
    ]


def test_sas_formats_give_each_bin_and_woe():
    deliverable = make_deliverable(subject("thorough")[0], binnings_only=True)
    formats = formats_in(sas_formats(deliverable))
    cases = cases_table(deliverable)
    checked = 0
    for name, label_of in formats.items():
        output = name.removeprefix("$").removesuffix("_f")
        values = cases[output.rpartition("_")[0]].astype(object)
        labels = [float(label_of(None if pd.isna(value) else value)) for value in values]
        assert labels == list(cases[f"expected_{output}"]), name
        checked += 1
    assert checked == 2 * (len(deliverable.binnings) - 1)
