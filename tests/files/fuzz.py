"""Targets for the readers: any bytes give a result or a `WoeError`.

`python -m tests.files.fuzz TARGET -max_total_time=600` searches with atheris, which is installed by hand.
"""

import io
import json
import sys
import tempfile
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["woe_core"]):
        import woe_core  # noqa: F401

import woe_core as woe
from tests.projects import thorough_analyst
from woe_core.data.samples import loan_book
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.export.mapping import mapping_csv
from woe_core.storage.project_file import _checksum, project_json

ROWS = loan_book(20)


def text(content):
    frame = woe.read_table(io.BytesIO(content))
    woe.screen(woe.Dataset(frame.assign(outcome=[row % 2 for row in range(len(frame))]), "outcome"))


def mapping(content):
    for binning in woe.read_mapping(io.BytesIO(content)):
        assert len(binning.table)
        assert len(binning.transform(ROWS)) == len(ROWS)


def project(content):
    found = woe.read_project(io.BytesIO(content))
    FORMATS["sql"].content(ExportRequest(found))


def edited_project(content):
    """As from a writer that works the checksum out again."""
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        found = json.loads(content)
        content = json.dumps(found | {"sha256": _checksum(found["project"])}).encode()
    woe.read_project(io.BytesIO(content))


TARGETS = {target.__name__: target for target in (text, mapping, project, edited_project)}


@cache
def sound_files(target):
    if target == "text":
        return [
            ROWS.to_csv(index=False).encode(),
            'Loans\n\na;b;c\n1.200,5;"x\n""y";01.02.24\n(3) €;.A;16-Mar-39\n5%;n/a;2024Q1\nTotal;;\n'.encode(),
            "a\tb\n$ -\t007\n1,200\t1e5\n".encode("utf-16"),
        ]
    made = thorough_analyst().with_results(evidence=False)
    return [mapping_csv(made.binnings) if target == "mapping" else project_json(made)]


def is_refused(target, content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", woe.WoeWarning)
        try:
            TARGETS[target](content)
        except woe.WoeError:
            return True
    return False


if __name__ == "__main__":
    wanted = sys.argv.pop(1)
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(sound_files(wanted)):
            (Path(corpus) / str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], lambda content: is_refused(wanted, content))
        atheris.Fuzz()
