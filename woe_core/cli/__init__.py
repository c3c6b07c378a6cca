"""The `woe` command."""

import os
import subprocess
import sys
from collections.abc import Sequence
from io import TextIOWrapper
from pathlib import Path

import click

from woe_core.cli.applying import apply_command, score_command
from woe_core.cli.checking import monitor_command, validate_command
from woe_core.cli.commands import bin_command, fsp_command, screen_command
from woe_core.cli.projects import export_command, refit_command
from woe_core.cli.shared import say
from woe_core.errors import WoeError, collected_warnings
from woe_core.version import __version__


@click.group(
    invoke_without_command=True,
    commands=[
        screen_command,
        bin_command,
        apply_command,
        fsp_command,
        export_command,
        score_command,
        refit_command,
        validate_command,
        monitor_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option(
    "--port", type=click.IntRange(1, 65535), help="The app's port. By default, 8501 or the next free."
)
@click.option("--headless", is_flag=True, help="Do not open a browser.")
@click.version_option(__version__)
@click.pass_context
def woe(context: click.Context, port: int | None, headless: bool) -> None:
    """Screen, bin and weight-of-evidence code predictors. Without a command, start the app."""
    if context.invoked_subcommand:
        return
    package = Path(__file__).resolve().parents[1]
    app = next(path for path in (package / "_app" / "app.py", package.parent / "app.py") if path.exists())
    command = [sys.executable, "-m", "woe_core.ui.shell.server", "run", str(app)]
    if port is not None:
        command.append(f"--server.port={port}")
    if headless:
        command.append("--server.headless=true")
    if os.name == "posix":
        # The server takes this process's place, so that a signal reaches it.
        os.execv(sys.executable, command)
    context.exit(subprocess.call(command))


def _write_any_character() -> None:
    """Redirected output takes the system's code page, which lacks most letters. Files that we write are UTF-8 too."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def main(arguments: Sequence[str] | None = None) -> int:
    _write_any_character()
    try:
        with collected_warnings() as messages:
            # On Windows, Click would expand a glob even where it was quoted.
            status = int(woe.main(arguments, "woe", standalone_mode=False, windows_expand_args=False) or 0)
        for message in dict.fromkeys(messages):
            say(message)
        return status
    except WoeError as error:
        say(f"woe: {error}")
    except click.ClickException as error:
        say(f"woe: {error.format_message()}")
    except click.Abort:
        return 130
    return 2
