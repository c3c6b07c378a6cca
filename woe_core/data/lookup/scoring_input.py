"""This module reads a file that is to be scored: with all its rows, and with the column types of training.

A rule (`Intervals` or `Levels`) puts one column's values into the groups that training found, and so determines how
that column must be read.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from woe_core.data.lookup.cells import Intervals, Levels, raw_columns
from woe_core.errors import WoeError
from woe_core.files.cells.column_types import ColumnType, column_types
from woe_core.files.cells.columns import convert_part, profile_columns
from woe_core.files.cells.decimal_mark import MARK_NAMES, DecimalMarkError, needs_other_columns
from woe_core.files.cells.profile import Profile
from woe_core.files.content import Content, FileSource, streamed_content, unpacked_content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.parquet import is_parquet, parquet_failures, parquet_parts, stored_attrs
from woe_core.files.paths import find_files, is_pattern, partition_values
from woe_core.files.reading import TEXT_FORMATS, text_table, typed_table
from woe_core.files.text.layout import column_names, is_unnamed
from woe_core.files.text.text_table import TextTable
from woe_core.formulas.formula import Formula
from woe_core.values.column_info import column_info_attrs, stated_columns
from woe_core.values.columns import missing_columns_error, tidy_name
from woe_core.values.notation import notation_attrs, stated_notations
from woe_core.values.parsing import decimal_twins, number_text, parse_number
from woe_core.wording import listed

# A chunk is two tables of the same rows: all columns as they are written, and the parsed columns that the rules read.
ScoringChunk = tuple[pd.DataFrame, pd.DataFrame]


@dataclass(frozen=True)
class Expected:
    """This says what a file to be scored is expected to hold.

    Args:
        rules: the rules that will read the file.
        training_columns: the names of the training table's columns, as far as they are known.
    """

    rules: Sequence[Intervals | Levels]
    training_columns: Collection[str] = ()

    @property
    def columns(self) -> list[str]:
        """Return the columns that the file must have."""
        return raw_columns(self.rules)

    @property
    def decimal_mark(self) -> str | None:
        """Return the decimal mark of training's amounts, or None unless the rules remember exactly one."""
        notations = [rule.notation for rule in self.rules]
        notations += [
            source.notation for rule in self.rules if rule.formula for source in rule.formula.inputs
        ]
        marks = {notation.decimal for notation in notations if notation and notation.decimal}
        return marks.pop() if len(marks) == 1 else None


def read_for_scoring(
    source: FileSource, options: ReadOptions, expected: Expected, read_log: ReadLog
) -> ScoringChunk:
    """Read a whole file for scoring. Return its columns as they are written, and the values that the rules read."""
    parts = list(_content_parts(*unpacked_content(source), options, expected, read_log))
    if len(parts) == 1:
        return parts[0]
    written, values = (pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))
    return written, values


def stream_for_scoring(
    file: str, options: ReadOptions, expected: Expected, read_log: ReadLog
) -> Iterator[ScoringChunk]:
    """Read a file, folder or glob for scoring, and yield each part both as it is written and as the rules read it.

    Parquet and text files are streamed. A file of any other format is one part.
    """
    files = find_files(file) if is_pattern(file) else [Path(file)]
    for path, partition in zip(files, partition_values(files), strict=True):
        content, kind = streamed_content(path)
        if kind == "Parquet" and is_parquet(path):
            yield from _parquet_parts(path, partition, expected, read_log)
        else:
            yield from _content_parts(content, kind, options, expected, read_log)


def options_as_trained(
    options: ReadOptions, rules: Iterable[Intervals | Levels], formulas: Iterable[Formula] = ()
) -> ReadOptions:
    """Return the reading options that give each column the type that it had in training.

    Levels that are decimals may be spelled as numbers are. Any others are matched as they are written.

    Args:
        options: the reading options that the user gave.
        rules: the rules that will read the file.
        formulas: the formulas that will read it too, besides those of the rules.
    """
    numeric = []
    text = []
    words: dict[str, tuple[str, ...]] = {}
    formulas = list(formulas)
    for cells in rules:
        if cells.formula:
            formulas.append(cells.formula)
            continue
        codes = (code for code in cells.special if parse_number(code) is None)
        words[cells.column] = (*codes, *(label for _, label in cells.value_labels))
        if isinstance(cells, Intervals):
            numeric.append(cells.column)
        elif not _are_decimals(cells.levels):
            text.append(cells.column)
    inputs = [column for formula in formulas for column in formula.columns]
    for column in inputs:
        words[column.name] = (*words.get(column.name, ()), *column.words)
    # A formula's numeric inputs must be read as numbers. Codes can still be matched as numbers, but no sum can be
    # made of text such as 1.200,5.
    numeric_inputs = [column.name for column in inputs if column.kind == "number"]
    numeric += numeric_inputs
    text = [name for name in text if name not in numeric_inputs or words.get(name)]
    text += [column.name for column in inputs if column.kind == "text" and column.name not in numeric]
    kept_words = {
        name: column_words for name, column_words in words.items() if column_words and name not in text
    }
    return replace(
        options, text=tuple(dict.fromkeys(text)), numeric=tuple(dict.fromkeys(numeric)), words=kept_words
    )


def options_for_second_file(
    source: FileSource, options: ReadOptions, rules: Sequence[Intervals | Levels], formulas: Iterable[Formula]
) -> ReadOptions:
    """Return the options that read a holdout or the rejects as training was read, in the columns that the file has.

    Args:
        source: the file.
        options, rules, formulas: as for `options_as_trained`.
    """
    content, kind = unpacked_content(source)
    trained = options_as_trained(options, rules, formulas)
    if kind not in TEXT_FORMATS:
        return _restrict_to_columns(trained, typed_table(content, kind, options, ReadLog()).columns)
    text = text_table(content, kind, options, ReadLog())
    codes = [name for name in _columns_of_numeric_levels(rules) if name in text.names]
    profiles = profile_columns([text], codes, ReadLog()) if codes else {}
    return _allow_formatted_codes(_restrict_to_columns(trained, text.names), profiles)


def _restrict_to_columns(options: ReadOptions, columns: Collection[str]) -> ReadOptions:
    """Return the options without what they say about any other columns."""
    text, numeric = (
        tuple(name for name in names if name in columns) for names in (options.text, options.numeric)
    )
    words = {name: column_words for name, column_words in options.words.items() if name in columns}
    return replace(options, text=text, numeric=numeric, words=words)


def _rename_columns(options: ReadOptions, names: dict[str, str]) -> ReadOptions:
    """Return the options with each column's name replaced by its entry in `names`."""
    text, numeric = (tuple(names[name] for name in columns) for columns in (options.text, options.numeric))
    return replace(
        options,
        text=text,
        numeric=numeric,
        words={names[name]: column_words for name, column_words in options.words.items()},
    )


def _are_decimals(levels: tuple[str, ...]) -> bool:
    """Return whether the levels are all numbers, some with a decimal point, and without twins such as 3.1 and 3.10."""
    are_numbers = all(parse_number(level) is not None for level in levels)
    return are_numbers and any("." in level for level in levels) and not decimal_twins(levels)


def _columns_of_numeric_levels(rules: Iterable[Intervals | Levels]) -> list[str]:
    """Return the categorical columns whose levels are all spelled as they would be after being read as numbers."""
    return [
        rule.column
        for rule in rules
        if isinstance(rule, Levels)
        and not rule.formula
        and all(
            (number := parse_number(level)) is not None and number_text(number) == level
            for level in rule.levels
        )
    ]


def _allow_formatted_codes(options: ReadOptions, codes: Mapping[str, Profile]) -> ReadOptions:
    """Change the options so that a column of numeric levels is not read as text if its numbers are formatted.

    Training read $1,000 or 1.000 as the level 1000, so those are numbers here too. Words stay as they are.
    """
    formatted = {
        name: tuple(profile.words)
        for name, profile in codes.items()
        if options.is_text(name)
        and (profile.in_doubt or any(parse_number(pattern) is None for pattern in profile.patterns))
    }
    text = tuple(name for name in options.text if name not in formatted)
    return replace(options, text=text, words={**options.words, **formatted})


def _content_parts(
    content: Content, kind: str, options: ReadOptions, expected: Expected, read_log: ReadLog
) -> Iterator[ScoringChunk]:
    """Yield the chunks of one file's content: part by part for text, and all at once for any other format."""
    file_log = ReadLog()
    try:
        if kind in TEXT_FORMATS:
            yield from _text_parts(
                text_table(content, kind, options, file_log, expected.columns), expected, file_log
            )
        else:
            frame = typed_table(content, kind, options, file_log)
            yield (
                frame,
                _as_named_in_training(frame, _match_column_names(list(frame.columns), expected, file_log)),
            )
    finally:
        read_log.add(file_log)


def _parquet_parts(
    path: Path, partition: dict[str, str | None], expected: Expected, read_log: ReadLog
) -> Iterator[ScoringChunk]:
    names = None
    for part in parquet_parts(path, partition):
        tidy = part.rename_columns(column_names(part.column_names, read_log))
        names = names or _match_column_names(tidy.column_names, expected, read_log)
        with parquet_failures():
            # With Arrow's types, whole numbers stay whole in a part that has blanks.
            written = part.to_pandas(types_mapper=pd.ArrowDtype, ignore_metadata=True)
            needed = tidy.select(list(dict.fromkeys(names.values())))
            values = needed.to_pandas(ignore_metadata=True, integer_object_nulls=True)
        values.attrs = stored_attrs(part.schema)
        yield written, _as_named_in_training(values, names)


def _as_named_in_training(frame: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """Return the needed columns and their metadata under their training names. `names` maps those to the file's."""
    stated = stated_columns(frame.attrs)
    values = pd.DataFrame(
        {name: frame[name_in_file] for name, name_in_file in names.items()}, frame.index, copy=False
    )
    values.attrs = column_info_attrs(
        {name: stated[name_in_file] for name, name_in_file in names.items() if name_in_file in stated}
    )
    converted = stated_notations(frame.attrs)
    values.attrs |= notation_attrs(
        {name: None for name, name_in_file in names.items() if name_in_file in converted}
    )
    return values


def _text_parts(text: TextTable, expected: Expected, read_log: ReadLog) -> Iterator[ScoringChunk]:
    """Yield the chunks of a text file.

    A first pass settles how each column is read, so that every part reads the same text in the same way.
    """
    names = _match_column_names(text.names, expected, read_log)
    options = _rename_columns(options_as_trained(text.options, expected.rules), names)
    needed = dict.fromkeys(names.values())
    code_columns = [names[name] for name in _columns_of_numeric_levels(expected.rules)]
    unnamed = [name for name in text.names if name not in needed and is_unnamed(name)]
    to_survey = [name for name in needed if name in code_columns or not options.is_text(name)]
    profiles = profile_columns([text], [*to_survey, *unnamed], read_log)
    options = _allow_formatted_codes(options, {name: profiles[name] for name in code_columns})
    parsed = [name for name in needed if not options.is_text(name)]
    empty = [name for name in unnamed if profiles[name].is_empty]
    witnesses = {}
    if not options.decimal and any(needs_other_columns(profiles[name]) for name in parsed):
        witnesses = profile_columns([text], [name for name in text.names if name not in needed], ReadLog())
    types = dict.fromkeys(needed, ColumnType("as written"))
    parsed_profiles = {name: profiles[name] for name in parsed}
    try:
        types |= column_types(parsed_profiles, options, text.separator, read_log, witnesses=witnesses)
    except DecimalMarkError:
        if (mark := expected.decimal_mark) is None:
            raise
        types |= column_types(parsed_profiles, replace(options, decimal=mark), text.separator, read_log)
        read_log.doubts.append(f"Amounts were read with a decimal {MARK_NAMES[mark]}, as in training.")
    converted = notation_attrs({name: None for name, name_in_file in names.items() if name_in_file in parsed})
    for part in text.parts(ReadLog()):
        written = part.drop_columns(empty).to_pandas()
        columns = convert_part(text, part, types)
        values = pa.table({name: columns[name_in_file] for name, name_in_file in names.items()}).to_pandas()
        values.attrs = converted
        yield written, values if names else written[[]]


def _match_column_names(present: list[str], expected: Expected, read_log: ReadLog) -> dict[str, str]:
    """Return the file's name for each needed column, ignoring case if need be, since SAS, for one, changes it."""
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
        raise missing_columns_error(absent, present)
    if len(set(names.values())) < len(names):
        twins = [name for name in needed if name != tidy_name(name)]
        raise WoeError(
            f"In a file, {listed(twins)} cannot be told from a name without those spaces. Score it in Python."
        )
    if renamed := [name_in_file for name, name_in_file in names.items() if name_in_file != tidy_name(name)]:
        read_log.notes.append(f"The columns {listed(renamed)} were matched although their case differs.")
    return names
