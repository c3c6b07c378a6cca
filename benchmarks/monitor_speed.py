"""`monitor` beside scoring the same rows, and on ten times as many; `cross_validate` beside one run."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import woe_core as woe
from benchmarks.common import announce, log_normal_table, peak_megabytes, timed
from woe_core.data.samples import loan_book


def later_rows(seed):
    days = np.datetime64("2025-01-01") + np.random.default_rng(seed).integers(0, 365, 1_000_000)
    return log_normal_table(1_000_000, 10, seed).assign(day=pd.to_datetime(days))


def whole_report(card, rows):
    found = woe.monitor(card, rows, date="day")
    return found.summary, found.predictors, found.bins, found.grades, found.lights


if __name__ == "__main__":
    announce()
    warnings.simplefilter("ignore")
    data = woe.Dataset(log_normal_table(100_000, 10), "y")
    card = woe.Scorecard(woe.fit(data, woe.autobin(data, preset="scorecard")), decimals=0)
    card = card.with_grades(data).with_cut_off(data, acceptance=0.8)
    frame = later_rows(1)
    seconds, bare, decided = (
        timed(work, 5)[0]
        for work in (lambda: whole_report(card, frame), lambda: card.score(frame), lambda: card.decide(frame))
    )
    print(
        f"1,000,000 rows in 12 months: {seconds:.2f} s, {seconds / bare:.1f} times score, "
        f"{seconds / decided:.1f} times decide"
    )
    with tempfile.TemporaryDirectory() as folder:
        for place in range(10):
            later_rows(place).to_parquet(Path(folder, f"{place}.parquet"))
        one, ten = (
            timed(lambda source=source: whole_report(card, source), 2)[0]
            for source in (Path(folder, "0.parquet"), folder)
        )
        memory = [
            peak_megabytes(lambda source=source: whole_report(card, source))
            for source in (Path(folder, "0.parquet"), folder)
        ]
    print(
        f"From Parquet: {one:.2f} s, {memory[0]:.0f} MB. Ten times the rows: {ten / one:.1f} times, {memory[1]:.0f} MB"
    )

    frame = loan_book(50_000)

    def run(rows):
        return woe.fsaa(rows, woe.autobin(rows, preset="scorecard")).model

    once = timed(lambda: run(woe.Dataset(frame, "default")))[0]
    folds = timed(lambda: woe.cross_validate(woe.Dataset(frame, "default")))[0]
    print(
        f"Five folds of 50,000 rows, and the model itself: {folds:.1f} s, {folds / once / 5:.2f} times five runs"
    )
