"""Reading a newer extract as the project's table was read."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from woe_core.data.lookup.cells import Levels, plain_rules
from woe_core.errors import WoeError
from woe_core.files.cells.decimal_mark import MARK_NAMES
from woe_core.files.content import FileSource
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.reading import Reading, read
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource
from woe_core.values.parsing import MISSING_SPELLINGS, is_padded_code, parse_number
from woe_core.wording import counted

FileOpener = Callable[[], FileSource]

# The options that say where the table is in its file, and those that say how its cells are written.
_LAYOUT = ("sheet", "separator", "header_row", "footer_rows")
_SPELLING = ("encoding", "decimal", "day_first")


def read_extract(
    project: Project, file: FileOpener, options: ReadOptions, read_log: ReadLog
) -> tuple[Reading, ReadOptions]:
    """Read a file as the project's table was read. A file that then is not that table is read on its own terms.

    Args:
        project: the project, which need not have a table yet.
        file: opens the file, which may be read more than once.
        options: what the user states for this file, which comes before anything that is remembered.
        read_log: gets what was found if the file is refused. Otherwise the result has its own.

    Returns:
        What was read, and the options that this took.
    """
    reading, used = _read_as_before(project.rows.source, file, options, read_log)
    if (adjusted := _with_columns_as_before(project, used, list(reading.frame.columns))) != used:
        with suppress(WoeError):
            reading, used = read(file(), adjusted), adjusted
    _log_remembered_options(options, used, reading.read_log)
    return reading, used


def is_like(earlier: TableSource, columns: Collection[str]) -> bool:
    """Return whether a table has at least half of an earlier one's columns, and so may be a newer extract of it.

    Args:
        earlier: the project's table.
        columns: those of the other.
    """
    return 2 * len(set(earlier.columns) & set(columns)) >= len(earlier.columns)


def for_next_file(earlier: ReadOptions, is_same_name: bool) -> ReadOptions:
    """Return the options to start from for a file that takes the place of a holdout, of rejects or of later rows.

    Args:
        earlier: the options of the file before it.
        is_same_name: whether it has that file's name, and so presumably its layout too.
    """
    return ReadOptions(
        **_options_set(earlier, (*_LAYOUT, *_SPELLING) if is_same_name else ("decimal", "day_first"))
    )


def _options_set(options: ReadOptions | None, names: Iterable[str]) -> dict[str, Any]:
    """Return those of the named options that are not None."""
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def _with_remembered(options: ReadOptions, remembered: dict[str, Any]) -> ReadOptions:
    """Return the options with remembered values in place of those that are not set."""
    return replace(options, **(remembered | _options_set(options, remembered)))


def _read_as_before(
    earlier: TableSource | None, file: FileOpener, options: ReadOptions, read_log: ReadLog
) -> tuple[Reading, ReadOptions]:
    """Read the file with the earlier table's layout if that gives a similar table, and otherwise without it."""
    if earlier is None:
        return read(file(), options, read_log), options
    layout = _options_set(earlier.detected, ["sheet"]) | _options_set(earlier.reading, _LAYOUT)
    if (laid_out := _with_remembered(options, layout)) != options:
        with suppress(WoeError):
            reading, used = _read_with_spelling(earlier, file, laid_out, ReadLog())
            if is_like(earlier, reading.frame.columns):
                return reading, used
    return _read_with_spelling(earlier, file, options, read_log)


def _read_with_spelling(
    earlier: TableSource, file: FileOpener, options: ReadOptions, read_log: ReadLog
) -> tuple[Reading, ReadOptions]:
    """Read the file with the earlier encoding, decimal mark and date order, where those still apply.

    The file is read by itself first, since what it shows decides which of the earlier options apply.
    """
    alone: Reading | WoeError
    try:
        alone = read(file(), options, read_log)
    except WoeError as refusal:
        alone = refusal
    with suppress(WoeError):
        spelled, latest_log = options, read_log
        # A refusal over the decimal mark comes before the dates are looked at, so they may need a further round.
        while (further := _with_remembered(spelled, _spelling_to_carry(earlier, latest_log))) != spelled:
            reading = read(file(), further)
            spelled, latest_log = further, reading.read_log
        if spelled != options and is_like(earlier, reading.frame.columns):
            return reading, spelled
    if isinstance(alone, WoeError):
        raise alone
    return alone, options


def _spelling_to_carry(earlier: TableSource, read_log: ReadLog) -> dict[str, Any]:
    """Return what the analyst stated before, and what the earlier file showed where this one leaves it open."""
    remembered = _options_set(earlier.detected, read_log.unsettled) | _options_set(earlier.reading, _SPELLING)
    # A file with another separator comes from another program or locale, whose numbers and dates may differ too.
    is_written_alike = earlier.detected is None or earlier.detected.separator == read_log.evident.get(
        "separator"
    )
    # What this file proves comes first, unless the analyst overruled the very same evidence before.
    proved = _options_set(ReadOptions(**read_log.evident), _SPELLING)
    contradicted = {
        name
        for name, value in proved.items()
        if value not in (remembered.get(name), getattr(earlier.detected, name, None))
    }
    if read_log.found.get("encoding", "").startswith("utf"):
        contradicted.add("encoding")
    return {
        name: value for name, value in remembered.items() if is_written_alike and name not in contradicted
    }


def _with_columns_as_before(project: Project, options: ReadOptions, columns: Collection[str]) -> ReadOptions:
    """Return options under which a newer extract keeps the words among its numbers, and levels such as NA and 007."""
    before = project.rows.source.reading if project.rows.source else ReadOptions()
    rules = [rule for pick in project.bins.picks.values() for rule in plain_rules(pick.binning.cells)]
    fragile = [
        rule.column
        for rule in rules
        if isinstance(rule, Levels)
        and any(level.casefold() in MISSING_SPELLINGS or is_padded_code(level) for level in rule.levels)
    ]
    words = {
        name: tuple(code for code in role.special if parse_number(code) is None)
        for name, role in project.rows.roles.items()
        if role.kind == "numeric" and name in columns
    }
    return replace(
        options,
        text=tuple(name for name in dict.fromkeys((*before.text, *fragile)) if name in columns),
        numeric=tuple(name for name in before.numeric if name in columns),
        words={name: codes for name, codes in words.items() if codes},
    )


def _log_remembered_options(stated: ReadOptions, used: ReadOptions, read_log: ReadLog) -> None:
    phrases = {
        "sheet": f"the sheet {used.sheet!r}" if len(read_log.sheets) > 1 else "",
        "separator": f"the separator {used.separator!r}",
        "header_row": f"the header in row {used.header_row}" if used.header_row else "no header",
        "encoding": f"the encoding {used.encoding}",
        "decimal": f"a decimal {MARK_NAMES.get(used.decimal or '')}",
        "day_first": "the day before the month" if used.day_first else "the month before the day",
    }
    remembered = [
        text for name, text in phrases.items() if text and getattr(used, name) != getattr(stated, name)
    ]
    if remembered:
        read_log.notes.append(f"It was read as the earlier table was, with {', '.join(remembered)}.")
    if used.footer_rows and stated.footer_rows is None:
        read_log.doubts.append(
            f"As in the earlier table, a footer of {counted(used.footer_rows, 'row')} was left out. If this file "
            "has none, set the footer rows to 0."
        )
