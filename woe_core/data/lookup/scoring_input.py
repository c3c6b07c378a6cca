"""Reading a file to be scored: with all its rows, and with the column types of training."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from woe_core.data.lookup.cells import Intervals, Levels, raw_columns
from woe_core.errors import WoeError
from woe_core.files.cells.column_types import ColumnType, column_types
from woe_core.files.cells.columns import converted_part, surveyed
from woe_core.files.cells.decimal_mark import needs_other_columns
from woe_core.files.cells.profile import Profile
from woe_core.files.content import Content, FileSource, content_of, streamed_content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.parquet import attrs_of, is_parquet, parquet_failures, parquet_parts
from woe_core.files.paths import files_at, is_pattern, partitions_of
from woe_core.files.reading import TEXT_FORMATS, text_table, typed_table
from woe_core.files.text.layout import column_names, is_unnamed
from woe_core.files.text.text_table import TextTable
from woe_core.formulas.formula import Formula
from woe_core.values.column_info import attrs_stating, stated_columns
from woe_core.values.columns import lacks_columns, tidy_name
from woe_core.values.parsing import decimal_twins, number_in, number_text
from woe_core.wording import listed

# The cells as they are written, and the columns that the rules read.
ScoringChunk = tuple[pd.DataFrame, pd.DataFrame]


@dataclass(frozen=True)
class Expected:
    """The rules that will read a file, and the names of the training table's columns, as far as they are known."""

    rules: Sequence[Intervals | Levels]
    training_columns: Collection[str] = ()

    @property
    def columns(self) -> list[str]:
        return raw_columns(self.rules)


def read_like(
    source: FileSource, options: ReadOptions, expected: Expected, read_log: ReadLog
) -> ScoringChunk:
    """A whole file."""
    parts = list(_parts(*content_of(source), options, expected, read_log))
    if len(parts) == 1:
        return parts[0]
    written, values = (pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))
    return written, values


def parts_like(
    file: str, options: ReadOptions, expected: Expected, read_log: ReadLog
) -> Iterator[ScoringChunk]:
    """Parquet and text stream, also from a folder or glob. Other formats are one part."""
    files = files_at(file) if is_pattern(file) else [Path(file)]
    for path, partition in zip(files, partitions_of(files), strict=True):
        content, kind = streamed_content(path)
        if kind == "Parquet" and is_parquet(path):
            yield from _parquet_parts(path, partition, expected, read_log)
        else:
            yield from _parts(content, kind, options, expected, read_log)


def as_trained(
    options: ReadOptions, rules: Iterable[Intervals | Levels], formulas: Iterable[Formula] = ()
) -> ReadOptions:
    """Levels that are decimals may be spelled as numbers are. Any others are matched as they are written.

    Args:
        options: those that the user gave.
        rules: will read the file.
        formulas: will too, besides those of the rules.
    """
    numeric = []
    text = []
    words: dict[str, tuple[str, ...]] = {}
    formulas = list(formulas)
    for cells in rules:
        if cells.formula:
            formulas.append(cells.formula)
            continue
        codes = (code for code in cells.special if number_in(code) is None)
        words[cells.column] = (*codes, *(label for _, label in cells.value_labels))
        if isinstance(cells, Intervals):
            numeric.append(cells.column)
        elif not _are_decimals(cells.levels):
            text.append(cells.column)
    inputs = [column for formula in formulas for column in formula.columns]
    for column in inputs:
        words[column.name] = (*words.get(column.name, ()), *column.words)
    # Codes can be matched as numbers, but a sum cannot be made of 1.200,5 as it is written.
    summed = [own.name for own in inputs if own.kind == "number"]
    numeric += summed
    text = [name for name in text if name not in summed or words.get(name)]
    text += [own.name for own in inputs if own.kind == "text" and own.name not in numeric]
    kept = {name: own for name, own in words.items() if own and name not in text}
    return replace(
        options, text=tuple(dict.fromkeys(text)), numeric=tuple(dict.fromkeys(numeric)), words=kept
    )


def for_second_file(
    source: FileSource, options: ReadOptions, rules: Sequence[Intervals | Levels], formulas: Iterable[Formula]
) -> ReadOptions:
    """How to read a holdout or the rejects: as training was read, in the columns that the file has.

    Args:
        source: the file.
        options, rules, formulas: as for `as_trained`.
    """
    content, kind = content_of(source)
    trained = as_trained(options, rules, formulas)
    if kind not in TEXT_FORMATS:
        return _among_columns(trained, typed_table(content, kind, options, ReadLog()).columns)
    text = text_table(content, kind, options, ReadLog())
    codes = [name for name in _numbered_levels(rules) if name in text.names]
    profiles = surveyed([text], codes, ReadLog()) if codes else {}
    return _with_dressed_codes(_among_columns(trained, text.names), profiles)


def _among_columns(options: ReadOptions, columns: Collection[str]) -> ReadOptions:
    text, numeric = (
        tuple(name for name in own if name in columns) for own in (options.text, options.numeric)
    )
    words = {name: own for name, own in options.words.items() if name in columns}
    return replace(options, text=text, numeric=numeric, words=words)


def _renamed(options: ReadOptions, names: dict[str, str]) -> ReadOptions:
    text, numeric = (tuple(names[name] for name in own) for own in (options.text, options.numeric))
    return replace(
        options, text=text, numeric=numeric, words={names[name]: own for name, own in options.words.items()}
    )


def _are_decimals(levels: tuple[str, ...]) -> bool:
    are_numbers = all(number_in(level) is not None for level in levels)
    return are_numbers and any("." in level for level in levels) and not decimal_twins(levels)


def _numbered_levels(rules: Iterable[Intervals | Levels]) -> list[str]:
    """The columns whose levels are all spelled as reading numbers would have spelled them."""
    return [
        rule.column
        for rule in rules
        if isinstance(rule, Levels)
        and not rule.formula
        and all(
            (number := number_in(level)) is not None and number_text(number) == level for level in rule.levels
        )
    ]


def _with_dressed_codes(options: ReadOptions, codes: Mapping[str, Profile]) -> ReadOptions:
    """Training read $1,000 or 1.000 as the level 1000, so those are numbers here too. Words stay as they are."""
    dressed = {
        name: tuple(own.words)
        for name, own in codes.items()
        if options.is_text(name)
        and (own.in_doubt or any(number_in(pattern) is None for pattern in own.patterns))
    }
    text = tuple(name for name in options.text if name not in dressed)
    return replace(options, text=text, words={**options.words, **dressed})


def _parts(
    content: Content, kind: str, options: ReadOptions, expected: Expected, read_log: ReadLog
) -> Iterator[ScoringChunk]:
    own = ReadLog()
    try:
        if kind in TEXT_FORMATS:
            yield from _text_parts(text_table(content, kind, options, own, expected.columns), expected, own)
        else:
            frame = typed_table(content, kind, options, own)
            yield frame, _as_named_in_training(frame, _matched(list(frame.columns), expected, own))
    finally:
        read_log.add(own)


def _parquet_parts(
    path: Path, partition: dict[str, str | None], expected: Expected, read_log: ReadLog
) -> Iterator[ScoringChunk]:
    names = None
    for part in parquet_parts(path, partition):
        tidy = part.rename_columns(column_names(part.column_names, read_log))
        names = names or _matched(tidy.column_names, expected, read_log)
        with parquet_failures():
            # With Arrow's types, whole numbers stay whole in a part that has blanks.
            written = part.to_pandas(types_mapper=pd.ArrowDtype, ignore_metadata=True)
            needed = tidy.select(list(dict.fromkeys(names.values())))
            values = needed.to_pandas(ignore_metadata=True, integer_object_nulls=True)
        values.attrs = attrs_of(part.schema)
        yield written, _as_named_in_training(values, names)


def _as_named_in_training(frame: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    stated = stated_columns(frame.attrs)
    values = pd.DataFrame({name: frame[own] for name, own in names.items()}, frame.index, copy=False)
    values.attrs = attrs_stating({name: stated[own] for name, own in names.items() if own in stated})
    return values


def _text_parts(text: TextTable, expected: Expected, read_log: ReadLog) -> Iterator[ScoringChunk]:
    """A first pass settles how each column is read, so that no part reads a cell in a way of its own."""
    names = _matched(text.names, expected, read_log)
    options = _renamed(as_trained(text.options, expected.rules), names)
    needed = dict.fromkeys(names.values())
    codes = [names[name] for name in _numbered_levels(expected.rules)]
    spare = [name for name in text.names if name not in needed and is_unnamed(name)]
    wanted = [name for name in needed if name in codes or not options.is_text(name)]
    profiles = surveyed([text], [*wanted, *spare], read_log)
    options = _with_dressed_codes(options, {name: profiles[name] for name in codes})
    parsed = [name for name in needed if not options.is_text(name)]
    empty = [name for name in spare if profiles[name].is_empty]
    witnesses = {}
    if not options.decimal and any(needs_other_columns(profiles[name]) for name in parsed):
        witnesses = surveyed([text], [name for name in text.names if name not in needed], ReadLog())
    types = dict.fromkeys(needed, ColumnType("as written"))
    own_profiles = {name: profiles[name] for name in parsed}
    types |= column_types(own_profiles, options, text.separator, read_log, witnesses=witnesses)
    for part in text.parts(ReadLog()):
        written = part.drop_columns(empty).to_pandas()
        columns = converted_part(text, part, types)
        values = pa.table({name: columns[own] for name, own in names.items()}).to_pandas()
        yield written, values if names else written[[]]


def _matched(present: list[str], expected: Expected, read_log: ReadLog) -> dict[str, str]:
    """The file's name for each needed column. SAS, for one, changes their case."""
    needed = expected.columns
    exact = {name: name for name in present}
    taken = {tidy_name(name) for name in needed}
    by_case: dict[str, list[str]] = {}
    for name in (name for name in present if name not in taken):
        by_case.setdefault(name.casefold(), []).append(name)
    known = {*needed, *expected.training_columns}
    names = {}
    for name in needed:
        tidy = tidy_name(name)
        alike = [tidy] if tidy in exact else by_case.get(tidy.casefold(), [])
        if len(alike) > 1 or (tidy in read_log.repeated and f"{tidy}_2" not in known):
            raise WoeError(f"More than one column is named {name!r}. Rename all but the right one.")
        if alike:
            names[name] = alike[0]
    if absent := [name for name in needed if name not in names]:
        raise lacks_columns(absent, present)
    if len(set(names.values())) < len(names):
        twins = [name for name in needed if name != tidy_name(name)]
        raise WoeError(
            f"In a file, {listed(twins)} cannot be told from a name without those spaces. Score it in Python."
        )
    if renamed := [own for name, own in names.items() if own != tidy_name(name)]:
        read_log.notes.append(f"The columns {listed(renamed)} were matched although their case differs.")
    return names
