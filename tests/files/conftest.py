import io
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from woe_core.cli import main


class Ran(NamedTuple):
    status: int
    out: str
    said: str

    @property
    def table(self):
        assert self.status == 0, self.said
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `woe` in an empty folder, after writing each keyword as a CSV file of that name."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, **files):
        for name, content in files.items():
            Path(f"{name}.csv").write_text(content, encoding="utf-8")
        return Ran(main([*line.split(), *more]), *capsys.readouterr())

    return run
