"""What the commands write: results to a file or standard output, and messages to standard error."""

import sys
from collections.abc import Sequence
from typing import IO, Any

import click
import pandas as pd

from woe_core.errors import WoeError
from woe_core.export.atomic_write import write_bytes
from woe_core.files.options import ReadLog
from woe_core.wording import counted


def destination_of(path: str | None) -> str | IO[bytes]:
    """Return the path to write to, or standard output for None and "-"."""
    return sys.stdout.buffer if path is None or path == "-" else path


def write(content: bytes, path: str | None) -> None:
    """Write bytes to a file, or to standard output for None and "-"."""
    write_bytes(content, destination_of(path))


def show(table: pd.DataFrame) -> None:
    """Print a table to standard output, with four decimals, and p-values to three significant digits."""
    p_values: dict[Any, Any] = {
        name: "{:.3g}".format for name in table.columns if name.startswith("p_") or name.endswith("_p")
    }
    click.echo(table.to_string(index=False, float_format="{:.4f}".format, formatters=p_values, na_rep=""))


def say(message: str) -> None:
    """Print a message to standard error, on one line."""
    click.echo(" ".join(message.splitlines()), err=True)


def show_progress(done: int, total: int) -> None:
    """Show the percentage done on standard error if that is a terminal, and erase it at the end."""
    if sys.stderr.isatty():
        click.echo(f"\r{f'{done / total:.0%}' if done < total else '':4}\r", err=True, nl=False)


def tell_of(read_log: ReadLog) -> None:
    """Print the doubts and notes from reading a file, each once."""
    for message in dict.fromkeys((*read_log.doubts, *read_log.notes)):
        say(message)


def refuse_if_any(warnings: Sequence[str]) -> None:
    """Print any warnings and then raise `WoeError`, as --strict demands. Do nothing if there are none."""
    if distinct := list(dict.fromkeys(warnings)):
        for message in distinct:
            say(message)
        raise WoeError(f"Refused under --strict, for the {counted(len(distinct), 'warning')} above.")
