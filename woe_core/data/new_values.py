"""Counts of scored rows whose value training did not have."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from woe_core.wording import counted


@dataclass(frozen=True)
class NewValues:
    """So many `rows` of a predictor had `what`, and were `given` a stand-in. As text, it is the warning."""

    predictor: str
    rows: int
    what: str
    given: str

    def __str__(self) -> str:
        return f"{self.predictor!r}: {counted(self.rows, 'row')} with {self.what} got {self.given}."


def added_up(found: Iterable[NewValues]) -> list[NewValues]:
    """One total for each kind, from the counts of a file's parts."""
    totals: Counter[NewValues] = Counter()
    for each in found:
        totals[replace(each, rows=0)] += each.rows
    return [replace(kind, rows=rows) for kind, rows in totals.items()]
