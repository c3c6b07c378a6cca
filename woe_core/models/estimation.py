"""The settings that say how a model's coefficients are estimated."""

from dataclasses import dataclass
from typing import Literal

from woe_core.errors import WoeError, check_option, check_range

Signs = Literal["any", "expected"]
Shrinkage = Literal["none", "ridge", "lasso"]
PointShape = Literal["ascending", "descending", "free"]


@dataclass(frozen=True)
class Estimation:
    """These settings say how coefficients are estimated. The default is plain maximum likelihood.

    With `signs` "expected", no WOE term may have a negative coefficient. `strength` is that of the `penalty`, and
    None means that it is still to be chosen. With `rounds`, bins and points are fitted jointly in that many rounds
    of boosting, and `shapes` names the terms whose points must be monotone.
    """

    signs: Signs = "any"
    penalty: Shrinkage = "none"
    strength: float | None = None
    rounds: int | None = None
    shapes: tuple[tuple[str, PointShape], ...] = ()

    def __post_init__(self) -> None:
        check_option("signs", self.signs, Signs)
        check_option("penalty", self.penalty, Shrinkage)
        if self.strength is not None:
            check_range("strength", self.strength, 0, 1e6)
            if self.penalty == "none":
                raise WoeError("A strength needs a penalty. Choose 'ridge' or 'lasso'.")

    def __str__(self) -> str:
        if self.is_joint:
            return f"Bins and points were fitted jointly, in {self.rounds} rounds of boosting."
        penalty = (
            f", with a {self.penalty} penalty of {self.strength or 0:.3g}" if self.penalty != "none" else ""
        )
        return f"Maximum likelihood{penalty}{', held to the expected signs' if self.signs == 'expected' else ''}."

    @property
    def is_joint(self) -> bool:
        """Return whether bins and points are fitted jointly, by boosting."""
        return self.rounds is not None

    @property
    def is_plain(self) -> bool:
        """Return whether this is plain maximum likelihood, with no held signs, penalty or boosting."""
        return self == Estimation()
