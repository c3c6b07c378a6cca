"""This module parses a formula's text with sqlglot, within limits on its size, and points at mistakes in it."""

from itertools import accumulate, pairwise

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError
from sqlglot.tokenizer_core import Token, TokenType

from woe_core.errors import WoeError

LONGEST = 4000
MOST_BRACKETS = 16
DEEPEST = 60

# The functions that a formula may call, each with the fewest and the most arguments that it takes.
FUNCTIONS = {
    **dict.fromkeys(("ABS", "FLOOR", "LN", "LOG", "SQRT"), (1, 1)),
    "ROUND": (1, 2),
    **dict.fromkeys(("LEAST", "GREATEST", "COALESCE"), (2, 20)),
    "NULLIF": (2, 2),
    **dict.fromkeys(("UPPER", "LOWER", "TRIM", "LENGTH"), (1, 1)),
    "LEFT": (2, 2),
    "SUBSTRING": (3, 3),
    **dict.fromkeys(("YEAR", "MONTH"), (1, 1)),
    **dict.fromkeys(("DAYS_BETWEEN", "MONTHS_BETWEEN"), (2, 2)),
}
_KEYWORDS_BEFORE_A_BRACKET = {"AND", "OR", "NOT", "IN", "BETWEEN", "CASE", "WHEN", "THEN", "ELSE"}
_SIGNS = {*["(", ")", ",", "+", "-", "*", "/", "<", "<=", "=", "==", "<>", "!=", ">", ">=", "||", "."]}
_QUOTED = (TokenType.STRING, TokenType.IDENTIFIER)
_SHOWN_CHARACTERS = 24
_MISPLACED = (
    'Something is missing or out of place. A name with spaces, or a SQL word, goes in "double quotes".'
)
_TOO_DEEP = f"The formula is nested more than {DEEPEST} deep, counting each operator in a chain."


class _Parser(sqlglot.Parser):
    """This parser leaves every call as it is written, where sqlglot's would give each a special class and meaning."""

    FUNCTIONS = {}  # noqa: RUF012
    FUNCTION_PARSERS = {}  # noqa: RUF012


def fault(text: str, start: int | None, problem: str) -> WoeError:
    """Return an error that states the problem and quotes the text from the offset `start` (from 0), if it is known."""
    if start is None:
        return WoeError(problem)
    shown = text[start : start + _SHOWN_CHARACTERS] + ("…" if len(text) > start + _SHOWN_CHARACTERS else "")
    return WoeError(f"At character {start + 1}, “{shown}”: {problem}")


def start_offset(node: exp.Expr) -> int | None:
    """Return the offset in the text of the first part of the node whose position sqlglot recorded, or None."""
    starts = (part.meta["start"] for part in node.walk() if "start" in part.meta)
    return min(starts, default=None)


def parse_expression(text: str) -> exp.Expr:
    """Parse the text as one SQL expression, and return sqlglot's tree. What its parts mean is not checked yet."""
    if not isinstance(text, str) or not text.strip():
        raise WoeError("The formula is empty. Write a SQL expression, such as loan / income.")
    if len(text) > LONGEST:
        raise WoeError(f"The formula has {len(text):,} characters, and the limit is {LONGEST:,}.")
    if control_characters := [c for c in text if not c.isprintable() and not c.isspace()]:
        raise fault(text, text.index(control_characters[0]), "Remove this control character.")
    try:
        tokens = sqlglot.tokenize(text)
        _check_tokens(text, tokens)
        trees = _Parser().parse(tokens, text)
    except ParseError as error:
        raise _syntax_fault(text, error) from None
    except SqlglotError:
        raise WoeError("A quotation mark is not closed. Text goes in 'single' quotes.") from None
    except RecursionError:
        raise WoeError(_TOO_DEEP) from None
    if len(trees) != 1 or (tree := trees[0]) is None:
        raise fault(text, 0, _MISPLACED)
    if alias := tree.find(exp.Alias):
        raise fault(text, start_offset(alias.args["alias"]), _MISPLACED)
    if max(node.depth for node in tree.walk()) > DEEPEST:
        raise WoeError(_TOO_DEEP)
    return tree


def _syntax_fault(text: str, error: ParseError) -> WoeError:
    details = error.errors[0] if error.errors else {}
    start = text.find(f"{details.get('start_context', '')}{details.get('highlight', '')}")
    return fault(text, max(start, 0) + len(details.get("start_context", "")), _MISPLACED)


def _check_tokens(text: str, tokens: list[Token]) -> None:
    """Refuse comments, queries, unknown signs and functions, and brackets that do not match or are nested too deep."""
    if not tokens or any(token.comments for token in tokens):
        raise WoeError("A formula cannot hold a comment. For minus a negative number, write a - (-1).")
    unquoted = [token for token in tokens if token.token_type not in _QUOTED]
    for token in unquoted:
        if token.text.upper() == "SELECT":
            raise fault(text, token.start, "A formula cannot hold a query.")
        if token.text not in _SIGNS and not (token.text[:1].isalnum() or token.text[:1] == "_"):
            hint = ' Put a name in "double quotes".' if token.text in "`[" else ""
            raise fault(text, token.start, f"{token.text} is not allowed in a formula.{hint}")
    depths = list(accumulate((token.text == "(") - (token.text == ")") for token in unquoted))
    for token, depth in zip(unquoted, depths, strict=True):
        if depth < 0:
            raise fault(text, token.start, "This bracket was not opened.")
        if depth > MOST_BRACKETS:
            raise fault(text, token.start, f"Brackets can be nested {MOST_BRACKETS} deep, and no more.")
    if depths and depths[-1]:
        opened = max(place for place, depth in enumerate([0, *depths]) if not depth)
        raise fault(text, unquoted[opened].start, "This bracket is not closed.")
    for name, after in pairwise(tokens):
        is_call = after.token_type == TokenType.L_PAREN and name.text not in _SIGNS
        if is_call and (
            name.text.upper() not in {*FUNCTIONS, *_KEYWORDS_BEFORE_A_BRACKET} or name.token_type in _QUOTED
        ):
            raise fault(
                text, name.start, f"There is no function {name.text}. There are {', '.join(FUNCTIONS)}."
            )
