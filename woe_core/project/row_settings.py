"""The decisions about a project's rows: their tables, what is left out, and what is held out."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE
from woe_core.data.rows.holdout import RandomSplit
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightKind
from woe_core.files.options import ReadOptions
from woe_core.pickling import PicklesFieldsOnly

HoldoutWay = Literal["none", "random", "column", "date", "file"]

# The rejects' line in the waterfall.
REJECTS = "Rejected applications"


def file_stem(name: str) -> str:
    return re.sub(r"\W+", "_", name.partition(".")[0]).strip("_")[:60] or "table"


@dataclass(frozen=True)
class Location:
    """Where rows stay: a path, folder or glob; or a table's name. A Spark address may hold a token, and is not kept."""

    engine: Literal["files", "spark"]
    where: str


@dataclass(frozen=True)
class Sampling:
    size: int = DEFAULT_SAMPLE_SIZE
    seed: int = 0


@dataclass(frozen=True)
class TableSource:
    """A table, known by a hash of its content, and what was said on reading it."""

    name: str
    fingerprint: str
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    rows: int = 0
    columns: tuple[str, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    location: Location | None = None
    # The variable labels of a SAS, Stata or SPSS file, each after its column's name.
    labels: tuple[tuple[str, str], ...] = ()
    # The options that the file itself showed. They settle what a newer extract leaves open.
    detected: ReadOptions | None = None

    @property
    def day_first(self) -> bool | None:
        """This is whether the table's dates had the day first, as was stated or else as the file showed."""
        stated = self.reading.day_first
        return self.detected.day_first if stated is None and self.detected else stated

    @property
    def stem(self) -> str:
        """What the names of downloads start with."""
        return file_stem(self.name)


@dataclass(frozen=True)
class Holdout(PicklesFieldsOnly):
    """Until a way has what it needs (a column and its values, a date, a file), nothing is held out.

    `by_row` is as in `RandomSplit`. `carried` is the draw on an earlier extract, which keeps each row on its side.
    """

    way: HoldoutWay = "none"
    share: float = 0.3
    seed: int = 1
    column: str | None = None
    values: tuple[str, ...] = ()
    date: str | None = None
    source: TableSource | None = None
    by_row: bool = True
    carried: RandomSplit | None = None

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Release 1.0 drew a random holdout by position."""
        return {"by_row": state["way"] != "random"} | state

    @property
    def draw(self) -> RandomSplit:
        wanted = RandomSplit(self.share, self.seed, self.by_row)
        return self.carried if self.carried and replace(self.carried, key=(), limits=()) == wanted else wanted


@dataclass(frozen=True)
class Exclusion:
    reason: str
    condition: str


@dataclass(frozen=True)
class TrainingKey:
    """What settles the training rows and their outcomes. `formulas` are of the derived columns that have a say."""

    fingerprint: str
    target: Target | None
    weight: str | None
    holdout: Holdout
    split_by_date: str | None
    sampling: Sampling | None = None
    weight_kind: WeightKind = "frequency"
    population_rate: float | None = None
    out_of_time: str | None = None
    exclusions: tuple[str, ...] = ()
    formulas: tuple[str, ...] = ()
    # A digest of the reject inference, if the rows are pooled with rejects.
    inference: str = ""


@dataclass(frozen=True)
class Rejects:
    """In a second file, or the rows of the table that meet `condition`: those with these `values` in `column`."""

    source: TableSource | None = None
    column: str | None = None
    values: tuple[str, ...] = ()
    condition: str = ""

    @property
    def are_given(self) -> bool:
        return bool(self.key)

    @property
    def key(self) -> str:
        return self.source.fingerprint if self.source else self.condition
