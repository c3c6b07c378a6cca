"""Each command and page on 200 and on 2,000 columns of 2,000 rows. Time should grow as the columns do."""

import os
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

from benchmarks.common import announce, log_normal_table, timed
from tests.ui.pages import Pages
from woe_core.cli import main
from woe_core.ui.shell.navigation import PAGES

COMMANDS = {
    "screen": "screen table.csv --target y",
    "bin": "bin table.csv --target y -o woe.csv",
    "bin --out-of-core": "bin table.csv --target y --out-of-core",
    "apply": "apply woe.csv table.csv -o coded.csv",
    "fsp": "fsp table.csv --target y",
}


def command_seconds(line):
    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
    ):
        seconds, status = timed(lambda: main(line.split()), 1)
    assert status == 0, line
    return seconds


def all_seconds(columns):
    frame = log_normal_table(2000, columns).round(3)
    frame.to_csv("table.csv", index=False)
    seconds = {f"woe {name}": command_seconds(line) for name, line in COMMANDS.items()}
    pages = Pages()
    pages.app.default_timeout = 1200
    seconds["Uploading"] = timed(lambda: pages.upload(frame), 1)[0]
    for page in PAGES:
        seconds[page] = timed(lambda: pages.go(page), 1)[0]  # noqa: B023
        if page == "Review":
            seconds["Bin all"] = timed(lambda: pages.click("Bin all"), 1)[0]
    return seconds


if __name__ == "__main__":
    announce()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["WOE_HOME"] = folder
        _, narrow, wide = (all_seconds(columns) for columns in (5, 200, 2000))
    for work, seconds in narrow.items():
        print(f"{work}: {seconds:.2f} s and {wide[work]:.2f} s, {wide[work] / seconds:.1f} times as long")
