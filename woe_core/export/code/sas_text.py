"""Names, texts and lines in SAS, all in ASCII, so that a session of any encoding reads them alike."""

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
_LINE = 110
_PIECE = 80
_LAST_SHORT_CHARACTER = "\uffff"
_TOKEN = re.compile(r"/\*.*\*/$|(?:'(?:[^']|'')*'|\"[^\"]*\"|\S)+")
_PIECES = re.compile(r"[\x00-\x1f\x7f]|[^\x00-\uffff]|[^\x00-\x1f\x7f\U00010000-\U0010ffff]+")


def in_ascii(text: str) -> str:
    """For people to read."""
    return text.encode("ascii", "backslashreplace").decode()


def comment(text: str) -> str:
    return f"/* {in_ascii(as_comment(text))[:_LINE]} */"


def header(lines: Iterable[str]) -> list[str]:
    wrapped = (own for line in lines for own in textwrap.wrap(in_ascii(line), _LINE))
    return [" /*", *(f"  {line}" for line in wrapped), " */"]


def wrapped(statement: str) -> list[str]:
    indent = " " * (2 + len(statement) - len(statement.lstrip()))
    lines = [indent[:-1]]
    for token in _TOKEN.findall(statement):
        if lines[-1].strip() and len(f"{lines[-1]} {token}") > _LINE:
            lines.append(indent + "   ")
        lines[-1] += f" {token}"
    return [line.rstrip() for line in lines]


def quoted(text: str) -> str:
    """Single quotes keep & and % from the macro processor."""
    return "'" + text.replace("'", "''") + "'"


def number(value: float) -> str:
    return repr(value).removesuffix(".0").upper()


def _escaped(text: str, kept: str) -> str:
    return re.sub(f"[^{kept}]", lambda found: f"\\u{ord(found[0]):04X}", text)


def constant(text: str) -> str:
    """For a place that takes no function. The macro processor puts the text into the session's encoding."""
    if text.isascii() and text.isprintable():
        return quoted(text)
    if max(text) > _LAST_SHORT_CHARACTER or len(escaped := _escaped(text, "A-Za-z0-9_")) > 2 * _LINE:
        raise WoeError(f"SAS cannot take {listed([text])} here. Rename it in the table.")
    return f'"%qsysfunc(unicode({escaped}))"'


def column(name: str) -> str:
    return name if PLAIN_NAME.fullmatch(name) else f"{constant(name)}n"


def pieces(text: str) -> list[str]:
    """Expressions that are short enough for a line, and together give the text."""
    if len(text.encode()) > LONGEST_TEXT:
        raise WoeError(f"SAS holds texts of up to {LONGEST_TEXT:,} bytes, so not {listed([text])}.")
    return [own for part in _PIECES.findall(text) or [" "] for own in _of_part(part)]


def _of_part(part: str) -> list[str]:
    if part < " " or part == "\x7f":
        return [f"'{ord(part):02X}'x"]
    if part[0] > _LAST_SHORT_CHARACTER:
        return [f"trim(unicode('{part.encode().hex().upper()}'x, 'utf8'))"]
    if part.isascii():
        return list(map(quoted, re.findall(f".{{1,{_PIECE}}}", part)))
    # A function's result is padded, so spaces at a piece's end have to stand apart.
    runs = re.findall(rf".{{0,{_PIECE // 6}}}[^ ]| +", part)
    return [
        quoted(own) if own.isascii() else f"trim(unicode({quoted(_escaped(own, ' -[^-~'))}))" for own in runs
    ]


def literal(value: str | float) -> str:
    if not isinstance(value, str):
        return number(value)
    own = pieces(value)
    return own[0] if len(own) == 1 else f"({' || '.join(own)})"
