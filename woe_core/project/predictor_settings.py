"""The decisions about one predictor: how it is collapsed, which bins were picked, or why it was dropped."""

from dataclasses import dataclass
from typing import Literal

from woe_core.binning.binning import Binning
from woe_core.binning.search.collapse import DEFAULT_GAP
from woe_core.binning.search.initial_bins import Preparation
from woe_core.data.columns.roles import Role
from woe_core.stats.grouping.merging import Criterion

DropCause = Literal["not stated", "leak", "policy", "weak", "redundant", "unstable"]


@dataclass(frozen=True)
class DropReason:
    """This says why a predictor was dropped, with the analyst's note on that."""

    cause: DropCause = "not stated"
    note: str = ""


@dataclass(frozen=True)
class Settings:
    """These settings say how one predictor is collapsed, that is, how its initial bins are made and then merged."""

    preparation: Preparation = Preparation()
    criterion: Criterion = "ll"
    min_gap: float = DEFAULT_GAP
    top_down: bool = False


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
