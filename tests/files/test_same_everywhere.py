"""One seeded table, in every format and spelling, gives one mapping and one set of WOE values."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import woe_core as woe
from tests.files.writers import delimited, european, workbook, zipped
from woe_core.files import parquet
from woe_core.files.text import pieces


def table(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "amount": np.where(rng.random(400) < 0.1, np.nan, rng.integers(-4000, 40_000, 400) / 4),
            "share": rng.integers(0, 11, 400) / 10,
            "town": rng.choice(["Köln", "São Paulo", "Nice, Côte", None], 400),
            "code": rng.choice(["007", "07", "7", "A1"], 400),
        }
    )
    risk = frame["share"] / 2 + (frame["amount"] > 4000) / 4 + (frame["code"] == "07") / 4
    return frame.assign(y=(rng.random(400) < risk).astype(int))


def spelled(frame, **spellings):
    return frame.assign(**{name: frame[name].map(how, na_action="ignore") for name, how in spellings.items()})


def text(encoding="utf-8", pack=bytes, spellings=None, **options):
    def write(frame, path):
        written = spelled(frame, **spellings or {}).to_csv(index=False, **options)
        Path(path).write_bytes(pack(written.encode(encoding)))

    return write


def accounting(amount):
    return f"$({-amount:,.2f})" if amount < 0 else f"${amount:,.2f}" if amount else "$ -"


WRITERS = {
    "plain": text(),
    "european": text("cp1252", sep=";", spellings={"amount": european, "share": european}),
    "utf16": text("utf-16", sep="\t", na_rep="NULL", lineterminator="\r\n"),
    "signs": text(spellings={"amount": accounting, "share": "{:.0%}".format}, na_rep="n/a"),
    "exponents": text(pack=gzip.compress, sep="|", float_format="%.8E"),
    "zipped": text(pack=lambda content: zipped(a=content), quoting=1),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "single": lambda frame, path: frame.astype({"share": "float32", "town": "category"}).to_parquet(path),
    "excel": lambda frame, path: Path(path).write_bytes(workbook(a=(0, 0, [frame, *frame.to_numpy()]))),
    "stata": pyreadstat.write_dta,
    "spss": pyreadstat.write_sav,
    "sas": pyreadstat.write_xport,
}
ON_DISK = ["plain", "european", "utf16", "signs", "exponents", "parquet", "single"]


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(pieces, "PART_BYTES", 4000)
    monkeypatch.setattr(parquet, "PART_CELLS", 500)


@pytest.mark.usefixtures("small_parts")
@pytest.mark.slow
def test_every_pair_of_training_and_scoring_file(command):
    frame = table(seed=0)
    binnings = woe.autobin(woe.Dataset(frame, "y"))
    expected = pd.concat([binning.transform(frame) for binning in binnings], axis=1)
    mappings = {}
    for name, write in WRITERS.items():
        write(frame, name)
        mappings[name] = command(f"bin {name} --target y").out
        if name in ON_DISK:
            assert command(f"bin {name} --target y --out-of-core").out == mappings[name], name
    # Files that gave the same mapping need not be tried twice.
    for mapping, training in {mapping: name for name, mapping in mappings.items()}.items():
        for name in WRITERS:
            scored = command(f"apply m.csv {name}", m=mapping).table[expected.columns]
            pd.testing.assert_frame_equal(scored, expected, check_exact=True, obj=f"{training} on {name}")


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["none", 1, 2, 3], "--special x=none"),
        (["none", 1, 2, -9], "--special *=-9"),
        ([0, 1, 2, 3] * 15 + ["many"], ""),
        ([0, 1, 2, 3] * 15 + ["many"], "--numeric x"),
        ([0, 1, 2, 3] * 15 + ["many"], "--categorical x"),
        (["$5", "$10.50", "$ -"], ""),
        (["5%", "10%", "n/a"], ""),
        (["1.0", "1", "2"], "--text x"),
        (["a", "A", "b "], ""),
        (["a", "A", "b "], "--case-sensitive x"),
        (["lo", "hi", "mid"], "--ordered x=lo,mid,hi"),
        ([".A", ".B", 1, 2], ""),
        (["2024-01-05", "2024-02-05"], ""),
        (["05", *range(30)], ""),
    ],
)
def test_out_of_core_gives_the_bins_and_the_words_that_memory_gives(command, cells, options):
    rows = delimited("z,x,y", [f"{place % 2},{cell}" for place, cell in enumerate(cells)], 21)
    in_memory = command(f"bin a.csv --target y --method collapse {options}", a=rows)
    assert in_memory.status == 0
    assert command(f"bin a.csv --target y --method collapse {options} --out-of-core") == in_memory
