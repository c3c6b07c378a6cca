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

# This is the reason that the waterfall of exclusions gives for the rejects.
REJECTS = "Rejected applications"


def file_stem(name: str) -> str:
    """Return a name up to its first dot, made safe and short enough to start a file's name, or else "table"."""
    return re.sub(r"\W+", "_", name.partition(".")[0]).strip("_")[:60] or "table"


@dataclass(frozen=True)
class Location:
    """A location says where rows are read in place: a path, folder or glob of files, or a Spark table's name.

    The Spark address is not kept, because it may hold a token.
    """

    engine: Literal["files", "spark"]
    where: str


@dataclass(frozen=True)
class Sampling:
    """This gives the size and the seed of the sample that models are fitted on when the rows stay in an engine."""

    size: int = DEFAULT_SAMPLE_SIZE
    seed: int = 0


@dataclass(frozen=True)
class TableSource:
    """A source identifies a table by a hash of its content, and keeps the notes and doubts from reading it.

    It holds no rows: `rows` is their number. `location` is set only for a table that is read in place.
    """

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
        """Return whether the table's dates had the day first, as was stated or else as the file showed."""
        stated = self.reading.day_first
        return self.detected.day_first if stated is None and self.detected else stated

    @property
    def stem(self) -> str:
        """Return the text that the names of downloads start with."""
        return file_stem(self.name)


@dataclass(frozen=True)
class Holdout(PicklesFieldsOnly):
    """This says which rows are held out of training: a random share, or those given by a column, a date or a file.

    Until the chosen `way` has what it needs (a column and its values, a date, a file), nothing is held out.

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
        """Fill in `by_row` for a pickle from release 1.0, which drew a random holdout by position."""
        return {"by_row": state["way"] != "random"} | state

    @property
    def draw(self) -> RandomSplit:
        """Return the random split: the one carried over from an earlier extract if its settings match, or a new one."""
        new_split = RandomSplit(self.share, self.seed, self.by_row)
        return (
            self.carried
            if self.carried and replace(self.carried, key=(), limits=()) == new_split
            else new_split
        )


@dataclass(frozen=True)
class Exclusion:
    """An exclusion leaves out the rows that meet the formula `condition`, for the stated reason."""

    reason: str
    condition: str


@dataclass(frozen=True)
class TrainingKey:
    """A training key holds all that settles the training rows and their outcomes.

    A model stores the key that it was fitted under, and is outdated once the project's differs. `formulas` are those
    of the derived columns that the target, the weight, the holdout or an exclusion uses.
    """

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
    """This says where the rejected applications are: in a second file (`source`), or in the main table.

    In the main table they are the rows that meet `condition`, which are those with one of `values` in `column`.
    """

    source: TableSource | None = None
    column: str | None = None
    values: tuple[str, ...] = ()
    condition: str = ""

    @property
    def are_given(self) -> bool:
        return bool(self.key)

    @property
    def key(self) -> str:
        """Return the fingerprint of the rejects' file, or else their condition. It is empty if none are given."""
        return self.source.fingerprint if self.source else self.condition
