"""Writing names, texts and lines of SAS code, all in ASCII, so that a session of any encoding reads them alike."""

import re
import textwrap
from collections.abc import Iterable

from woe_core.errors import WoeError
from woe_core.export.deliverable import as_comment
from woe_core.wording import listed

LONGEST_NAME = 32
LONGEST_TEXT = 32767
PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

# SAS in batch cuts a line at 256 bytes. Lines here stay far below that.
_LINE_WIDTH = 110
_PIECE_LENGTH = 80
_LAST_SHORT_CHARACTER = "\uffff"
_TOKEN = re.compile(r"/\*.*\*/$|(?:'(?:[^']|'')*'|\"[^\"]*\"|\S)+")
_PIECES = re.compile(r"[\x00-\x1f\x7f]|[^\x00-\uffff]|[^\x00-\x1f\x7f\U00010000-\U0010ffff]+")


def in_ascii(text: str) -> str:
    """Return the text with backslash escapes for what is not ASCII. It is for people to read; SAS does not decode
    it.
    """
    return text.encode("ascii", "backslashreplace").decode()


def comment(text: str) -> str:
    """Return the text as a SAS comment on one line, cut short if it is long."""
    return f"/* {in_ascii(as_comment(text))[:_LINE_WIDTH]} */"


def header(lines: Iterable[str]) -> list[str]:
    """Return the lines of one block comment that holds these lines, wrapped."""
    wrapped = (piece for line in lines for piece in textwrap.wrap(in_ascii(line), _LINE_WIDTH))
    return [" /*", *(f"  {line}" for line in wrapped), " */"]


def wrap_statement(statement: str) -> list[str]:
    """Return a statement as indented lines, broken only at spaces outside quotes and comments."""
    indent = " " * (2 + len(statement) - len(statement.lstrip()))
    lines = [indent[:-1]]
    for token in _TOKEN.findall(statement):
        if lines[-1].strip() and len(f"{lines[-1]} {token}") > _LINE_WIDTH:
            lines.append(indent + "   ")
        lines[-1] += f" {token}"
    return [line.rstrip() for line in lines]


def quoted(text: str) -> str:
    """Return the text in single quotes, which keep & and % from the macro processor."""
    return "'" + text.replace("'", "''") + "'"


def number(value: float) -> str:
    """Return a number as a SAS literal, with all of its digits."""
    return repr(value).removesuffix(".0").upper()


def _escaped(text: str, kept: str) -> str:
    """Return the text with a Unicode escape for each character outside `kept`, a character class without brackets."""
    return re.sub(f"[^{kept}]", lambda match: f"\\u{ord(match[0]):04X}", text)


def constant(text: str) -> str:
    """Return the text as a quoted constant, for a place where SAS allows no function call.

    Unless it is printable ASCII, the macro processor is used to put it into the session's encoding.
    """
    if text.isascii() and text.isprintable():
        return quoted(text)
    if max(text) > _LAST_SHORT_CHARACTER or len(escaped := _escaped(text, "A-Za-z0-9_")) > 2 * _LINE_WIDTH:
        raise WoeError(f"SAS cannot take {listed([text])} here. Rename it in the table.")
    return f'"%qsysfunc(unicode({escaped}))"'


def column(name: str) -> str:
    """Return a column's name as SAS code: as it is if it is plain, and otherwise as a name literal."""
    return name if PLAIN_NAME.fullmatch(name) else f"{constant(name)}n"


def pieces(text: str) -> list[str]:
    """Return SAS expressions that are each short enough for a line, and give the text when they are concatenated."""
    if len(text.encode()) > LONGEST_TEXT:
        raise WoeError(f"SAS holds texts of up to {LONGEST_TEXT:,} bytes, so not {listed([text])}.")
    return [piece for part in _PIECES.findall(text) or [" "] for piece in _part_expressions(part)]


def _part_expressions(part: str) -> list[str]:
    """Return the expressions for one control character, one character beyond U+FFFF, or a run of other characters."""
    if part < " " or part == "\x7f":
        return [f"'{ord(part):02X}'x"]
    if part[0] > _LAST_SHORT_CHARACTER:
        return [f"trim(unicode('{part.encode().hex().upper()}'x, 'utf8'))"]
    if part.isascii():
        return list(map(quoted, re.findall(f".{{1,{_PIECE_LENGTH}}}", part)))
    # A function's result is padded, so spaces at a piece's end have to stand apart.
    runs = re.findall(rf".{{0,{_PIECE_LENGTH // 6}}}[^ ]| +", part)
    return [
        quoted(run) if run.isascii() else f"trim(unicode({quoted(_escaped(run, ' -[^-~'))}))" for run in runs
    ]


def literal(value: str | float) -> str:
    """Return a SAS expression for a number or for any text."""
    if not isinstance(value, str):
        return number(value)
    expressions = pieces(value)
    return expressions[0] if len(expressions) == 1 else f"({' || '.join(expressions)})"
