"""Seeded checks of the readers: damaged files, and each fast way against a plain one."""

import random
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tests.files.fuzz import TARGETS, is_refused, sound_files
from woe_core.data.lookup.cells import Intervals
from woe_core.files.cells.text_column import TextColumn
from woe_core.values.numerals import numeral

SNIPPETS = [
    *b'"|,|;|\n|\r|\x00|\xff|-|.|1e999|nan|[]|{}|null|0|-1|9999999999999999999999|\\ud800'.split(b"|"),
    b"",
]


def damaged(content, rng):
    tokens = re.findall(rb"[\w.]+|.", content, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(tokens))
        tokens[place : place + rng.choice([0, 1, 1, 1, 20])] = [rng.choice(rng.choice([SNIPPETS, tokens]))]
    return b"".join(tokens)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_and_never_ends_in_a_traceback(target):
    rng = random.Random(0)
    assert not is_refused(target, sound_files(target)[0])
    assert any([is_refused(target, damaged(rng.choice(sound_files(target)), rng)) for _ in range(60)])  # noqa: C419


@pytest.mark.parametrize("mark", ".,")
def test_numbers_read_in_bulk_are_those_read_one_by_one(mark):
    rng = random.Random(1)
    parts = [
        "0",
        "7",
        "00",
        "12",
        "305",
        "000",
        "123456789",
        ".",
        ".",
        ",",
        ",",
        "-",
        "%",
        "$",
        "€",
        " ",
        "(",
        ")",
        "e2",
    ]
    cells = ["".join(rng.choices(parts, k=rng.randint(1, 5))) for _ in range(20_000)]

    def one(cell):
        found = numeral(cell) or (None, None)
        wanted, other = found[:2] if mark == "." else found[1::-1]
        return other if wanted is None else wanted

    column = TextColumn(pa.chunked_array([cells]))
    expected = np.array([one(cell) for cell in column.cells.to_pylist()], dtype=float)
    assert np.isfinite(expected).sum() > 1000
    np.testing.assert_array_equal(column.numbers(mark), expected)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("spread", [0.3, 1, 8])
def test_a_value_is_found_among_many_cuts_as_by_binary_search(kind, spread):
    rng = np.random.default_rng(2)
    cuts = np.unique(rng.lognormal(0, spread, 150).astype(kind))
    near = [cuts, np.nextafter(cuts, kind(0)), [np.inf, -np.inf]]
    values = np.concatenate([rng.lognormal(0, spread, 20_000), *near]).astype(kind)
    found = Intervals("x", tuple(cuts.tolist())).locate(pd.DataFrame({"x": values}))
    np.testing.assert_array_equal(found, np.searchsorted(cuts, values, side="right"))
