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
from woe_core.cli.options import headless, port
from woe_core.cli.output import say
from woe_core.cli.projects import export_command, open_command, refit_command
from woe_core.cli.tables import bin_command, fsp_command, model_command, screen_command
from woe_core.errors import WoeError, collected_warnings
from woe_core.launch import server_command
from woe_core.version import __version__


class _Commands(click.Group):
    """This is the group of commands, which also accepts a project file in place of a command's name."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Find the command to run. `woe PROJECT FILE` is short for `woe open PROJECT FILE`."""
        is_file = args[0] not in self.commands and (
            args[0].lower().endswith(".json") or Path(args[0]).is_file()
        )
        return super().resolve_command(ctx, ["open", *args] if is_file else args)


@click.group(
    cls=_Commands,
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
        model_command,
        open_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@port
@headless
@click.version_option(__version__)
@click.pass_context
def woe(context: click.Context, port: int | None, headless: bool) -> None:
    """Screen, bin and weight-of-evidence code predictors. Without a command, start the app; `woe PROJECT FILE` opens a
    project in it."""
    if context.invoked_subcommand:
        return
    command = server_command(port, headless)
    if os.name == "posix":
        # The server takes this process's place, so that a signal reaches it.
        os.execv(sys.executable, command)
    context.exit(subprocess.call(command))


def _configure_output_encoding() -> None:
    """Make standard output and standard error accept any character.

    Redirected output would take the system's code page, which lacks most letters. It gets UTF-8, like the files that
    we write.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `woe` command, and return its exit status: 2 for a refusal or wrong usage, and 130 if it is
    interrupted.
    """
    _configure_output_encoding()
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
