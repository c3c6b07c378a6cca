"""The decisions about one predictor: how it is collapsed, which bins were picked, or why it was dropped."""

from dataclasses import dataclass, replace
from typing import Literal

from woe_core.binning.binning import Binning
from woe_core.binning.search.collapse import DEFAULT_GAP
from woe_core.binning.search.initial_bins import Preparation
from woe_core.data.classing import Classing
from woe_core.data.columns.roles import Role
from woe_core.stats.grouping.merging import Criterion
from woe_core.stats.grouping.small_bins import LeastSize

_MANY_ROWS = 20_000
# The first of these serves a table of up to that many rows, and the second a larger one.
_SCORECARD_CLASSINGS = (Classing("round", 20), Classing("round", 40))

DropCause = Literal["not stated", "leak", "policy", "weak", "redundant", "unstable"]


@dataclass(frozen=True)
class DropReason:
    """This says why a predictor was dropped, with the analyst's note on that."""

    cause: DropCause = "not stated"
    note: str = ""


@dataclass(frozen=True)
class Settings:
    """These settings say how one predictor is collapsed, that is, how its initial bins are made and then merged.

    A collapse `for_scorecard` keeps to the project's least size of a bin, and prices each bin and turn in its
    suggestion. Any other follows the papers.
    """

    preparation: Preparation = Preparation()
    criterion: Criterion = "ll"
    min_gap: float = DEFAULT_GAP
    top_down: bool = False
    for_scorecard: bool = False

    @property
    def has_usual_classing(self) -> bool:
        """Return whether the fine classing is one that a procedure comes with, and not the analyst's own."""
        usual = [Classing(), *(_SCORECARD_CLASSINGS if self.for_scorecard else ())]
        return self.preparation.classing in usual

    def with_procedure(self, for_scorecard: bool, rows: float) -> "Settings":
        """Return the settings for a scorecard's collapse or for that of the papers, with the classing that suits it.

        Args:
            for_scorecard: which of the two.
            rows: the size of the table. A large one supports more classes.
        """
        classing = _SCORECARD_CLASSINGS[rows > _MANY_ROWS] if for_scorecard else Classing()
        return replace(
            self, preparation=replace(self.preparation, classing=classing), for_scorecard=for_scorecard
        )


@dataclass(frozen=True)
class Pick:
    """A pick is a predictor's chosen bins, with the role and the settings that they were chosen under.

    `iteration` is the step of the collapse that they came from, if any. A `draft` was made in bulk, and the analyst
    has not seen it.

    `note_for` is a digest of the bins that the note was written for, if they are not these.
    """

    binning: Binning
    role: Role | None
    settings: Settings = Settings()
    iteration: int | None = None
    draft: bool = False
    note_for: str = ""
    # This is the least size of a bin on the path that `iteration` belongs to.
    least: LeastSize | None = None

    @property
    def is_hand_made(self) -> bool:
        """Return whether the analyst edited the bins, or gave one a name that the role's special groups lack."""
        declared = {name for name, _ in self.role.special_groups} if self.role else set()
        return self.binning.method == "edited" or any(name not in declared for _, name in self.binning.names)

    @property
    def how_binned(self) -> str:
        """Return the iteration or the method that gave the bins."""
        method = self.binning.method
        return f"iteration {self.iteration}" if method == "collapse" and self.iteration else method

    @property
    def origin(self) -> str:
        """Return a few words on how the bins came about, and whether they are a draft."""
        return f"draft, {self.how_binned}" if self.draft else self.how_binned

    @property
    def marked_note(self) -> str:
        """Return the analyst's note, with a warning if it was written for other bins and may no longer be true."""
        return f"{self.binning.note} (written for other bins)" if self.note_for else self.binning.note
