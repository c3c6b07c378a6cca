"""A naive reading of the DATA step's statements that the export uses. It is no stand-in for SAS itself."""

import math
import re
from datetime import date, datetime, timedelta

EPOCH = date(1960, 1, 1)

_TOKEN = re.compile(
    r"\s*(/\*.*?\*/|\"[^\"]*\"n?|'(?:[^']|'')*'[nx]?|\d+\.?\d*(?:E[+-]\d+)?|\?\? best32\.|\w+|<=|\*\*|\|\||\S)"
)


class Missing:
    """Below every number, and what any sum with it gives."""

    def __init__(self, tag="."):
        self.tag = tag

    def __lt__(self, other):
        return other is not self

    def __gt__(self, other):
        return False

    def __le__(self, other):
        return True

    def __ge__(self, other):
        return other is self

    def _same(self, *_):
        return self

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __pow__ = (
        _same
    )


MISSING = Missing()


def _keeping_missing(function):
    return lambda x: x if x is MISSING else function(x)


def unescaped(text, how="esc"):
    """As UNICODE does, with the padding that a function's result may have."""
    return (
        text if how == "utf8" else re.sub(r"\\u(....)", lambda found: chr(int(found[1], 16)), text)
    ) + "  "


def constant(token):
    if token[0] == "'":
        return token[1 : token.rindex("'")].replace("''", "'")
    return unescaped(re.fullmatch(r'"%qsysfunc\(unicode\(([\w\\]+)\)\)"n?', token)[1]).rstrip(" ")


FUNCTIONS = {
    "unicode": unescaped,
    "largest": lambda rank, *values: sorted(values)[-rank],
    "missing": lambda x: isinstance(x, Missing) or (isinstance(x, str) and not x.strip(" ")),
    "cats": lambda x: (
        x.tag if isinstance(x, Missing) else x.strip(" ") if isinstance(x, str) else f"{x:.15g}"
    ),
    "ifc": lambda test, yes, no: yes if test else no,
    "strip": lambda text: text.strip(" "),
    "compbl": lambda text: re.sub(" +", " ", text),
    "klowcase": str.lower,
    "translate": lambda text, to, of: text.translate(str.maketrans(of, to)),
    "prxmatch": lambda pattern, text: bool(re.search(pattern[1:].rpartition("/")[0], text, re.IGNORECASE)),
    "input": lambda text, informat: float(text) if text.strip() else MISSING,
    "max": lambda *values: max(values),
    "log": _keeping_missing(math.log),
    "exp": _keeping_missing(math.exp),
    "floorz": _keeping_missing(math.floor),
    "sqrt": _keeping_missing(math.sqrt),
    "abs": _keeping_missing(abs),
    "min": lambda *values: min(values),
    "ifn": lambda test, yes, no: yes if test else no,
    "coalesce": lambda *values: next((value for value in values if value is not MISSING), MISSING),
    "coalescec": lambda *texts: next((text for text in texts if text.strip(" ")), " "),
    "datepart": _keeping_missing(lambda seconds: seconds // 86_400),
    **{
        part: _keeping_missing(lambda days, part=part: getattr(EPOCH + timedelta(days), part))
        for part in ("year", "month", "day")
    },
    "trim": lambda text: text.rstrip(" ") or " ",
    "kupcase": str.upper,
    "klength": lambda text: len(text.rstrip(" ")),
    "kindex": lambda text, part: text.find(part) + 1,
    "ksubstrn": lambda text, start, length: text[start - 1 :][:length],
}


def _expression(tokens):
    words = []
    for token, before, after in zip(tokens, ["", *tokens], [*tokens[1:], ""], strict=False):
        if token[0] in "'\"":
            text = constant(token)
            words.append(
                {"n": f"row[{text!r}]", "x": token[-1] == "x" and repr(bytes.fromhex(text).decode())}.get(
                    token[-1], repr(text)
                )
            )
        elif token == "(" and before == "in":
            words.append("(None,")
        elif (
            re.fullmatch(r"[A-Za-z_]\w*", token)
            and token not in ("in", "and", "or", "not", "ne")
            and after != "("
        ):
            words.append(f"row[{token!r}]")
        else:
            words.append(
                {".": "MISSING", "=": "==", "ne": "!=", "||": "+", "?? best32.": "None"}.get(token, token)
            )
    return " ".join(words)


def _stored(value):
    if isinstance(value, datetime):
        return (value - datetime(1960, 1, 1)).total_seconds()
    if isinstance(value, date):
        return (value - EPOCH).days
    return MISSING if value is None or value != value else value


def tokens_of(code):
    return [token for token in _TOKEN.findall(code.partition("*/")[2]) if not token.startswith("/*")]


def formats_in(code):
    """By name, a function from a value to its label. Ranges that overlap are an error, as in SAS."""

    def holds(words, value):
        if words[0][0] in "'\"":
            return constant(words[0]).rstrip(" ") == (value or "")
        text = "".join(words)
        if not (found := re.fullmatch(r"(low|-?[\d.]+(?:E[+-]\d+)?)(<?)-(<?)(high|-?[\d.].*)", text)):
            return value is None if text == "." else value is not None and value == float(text)
        low, high = (
            float(bound.replace("low", "-inf").replace("high", "inf")) for bound in (found[1], found[4])
        )
        return (
            value is not None
            and (low < value if found[2] else low <= value)
            and (value < high if found[3] else value <= high)
        )

    def format_of(tokens):
        rules, words = [], []
        for token, before in zip(tokens, ["", *tokens], strict=False):
            if before == "=":
                rules.append((words, constant(token)))
                words = []
            elif token != "=":
                words.append(token)

        def label(value):
            (found,) = [text for words, text in rules[:-1] if holds(words, value)] or [rules[-1][1]]
            return found

        return label

    statements = [statement.split("\0") for statement in "\0".join(tokens_of(code)).split("\0;\0")]
    return {
        "".join(statement[1 : statement.index("(")]): format_of(statement[statement.index(")") + 1 :])
        for statement in statements
        if statement[0] == "value"
    }


def run_data_step(code, rows):
    tokens, lines, statement, first = tokens_of(code), [], [], True
    for token in tokens:
        if token != ";":
            statement.append(token)
            continue
        start = ""
        if statement[0] == "when":
            equals = len(statement) - statement[::-1].index("=") - 1
            start = f"{'if' if first else 'elif'} {_expression(statement[1 : equals - 1])}: "
            statement = statement[equals - 1 :]
        elif statement[0] == "otherwise":
            start, statement = "else: ", statement[1:]
        if statement[1:2] == ["="]:
            lines.append(f"{start}row[{statement[0]!r}] = {_expression(statement[2:])}")
        first, statement = statement == ["select"], []
    step = compile("\n".join(lines), "step", "exec")
    for given in rows:
        row = {name: _stored(value) for name, value in given.items()}
        exec(step, FUNCTIONS | {"MISSING": MISSING, "row": row})
        yield {name: None if value is MISSING or value == " " else value for name, value in row.items()}
