"""This module lets a project call its two outcomes by words of its own, such as "bad" and "good".

The product's sentences are written with "event" and "non-event". `worded` puts the words that are in force into such
a sentence. It is given only the product's own text, before any name or level of the user's is put into that.

The words are in force for whatever runs inside `using_words`: a page, a cached result, a report or an export.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from woe_core.errors import WoeError

_LONGEST_WORD = 24
# Letters, digits, spaces and hyphens mean nothing special in Markdown, a chart, a spreadsheet or a comment in code.
_SAFE_WORD = re.compile(r"[^\W_]+(?:[ -][^\W_]+)*")
_OUTCOME = re.compile(r"\b(?P<article>an? )?(?P<non>non-)?event(?P<plural>s)?\b", re.IGNORECASE)


@dataclass(frozen=True)
class OutcomeWords:
    """These are what one event and one non-event are called. Their plurals follow the usual rules of English."""

    event: str = "event"
    non_event: str = "non-event"

    def __post_init__(self) -> None:
        for word in (self.event, self.non_event):
            if not isinstance(word, str) or not _SAFE_WORD.fullmatch(word) or len(word) > _LONGEST_WORD:
                raise WoeError(
                    f"An outcome cannot be called {word!r}. "
                    f"Use up to {_LONGEST_WORD} letters, digits, spaces and hyphens."
                )
        if len({self.event.casefold(), self.non_event.casefold(), "indeterminate"}) < 3:
            raise WoeError("The two outcomes need different words, and neither can be 'indeterminate'.")


USUAL_WORDS = OutcomeWords()
_in_force = ContextVar("outcome_words", default=USUAL_WORDS)


@contextmanager
def using_words(words: OutcomeWords) -> Iterator[None]:
    """Put a project's words in force for the duration of the block."""
    token = _in_force.set(words)
    try:
        yield
    finally:
        _in_force.reset(token)


def words_in_force() -> OutcomeWords:
    """Return the words that are in force, for a result that writes its sentences later."""
    return _in_force.get()


def worded(text: str) -> str:
    """Return one of the product's own texts with the words in force in place of "event" and "non-event"."""
    words = _in_force.get()
    if words == USUAL_WORDS:
        return text

    def replacement(match: re.Match[str]) -> str:
        phrase = words.non_event if match["non"] else words.event
        phrase = _plural(phrase) if match["plural"] else phrase
        if match["article"]:
            phrase = f"{'an' if phrase[0].lower() in 'aeiou' else 'a'} {phrase}"
        return phrase[0].upper() + phrase[1:] if match[0][0].isupper() else phrase

    return _OUTCOME.sub(replacement, text)


def _plural(word: str) -> str:
    if re.search("[^aeiou]y$", word):
        return f"{word[:-1]}ies"
    return f"{word}es" if word.endswith(("s", "x", "ch", "sh")) else f"{word}s"
