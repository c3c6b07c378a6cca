"""Traffic lights: each check of a period against its thresholds, with the term and the bin behind it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from woe_core.drift.figures import PeriodDrift, TermDrift
from woe_core.errors import WoeError, check_range
from woe_core.stats.scoring.calibration import binomial_p
from woe_core.wording import listed

Colour = Literal["green", "amber", "red"]
Check = Literal["score PSI", "PSI", "missing", "unseen", "unscored", "Gini", "calibration"]

COLOURS: tuple[Colour, ...] = ("green", "amber", "red")
NEED_OUTCOMES: tuple[Check, ...] = ("Gini", "calibration")
_STANDS_OUT_BELOW = 0.05


@dataclass(frozen=True)
class Thresholds:
    """From where each check is amber, and red. It must also be more than chance, at the two levels of `alpha`."""

    psi: tuple[float, float] = (0.1, 0.25)
    gini_drop: tuple[float, float] = (0.1, 0.2)
    calibration: tuple[float, float] = (0.25, 0.5)
    missing: tuple[float, float] = (0.05, 0.1)
    unseen: tuple[float, float] = (0.01, 0.05)
    alpha: tuple[float, float] = (0.001, 0.0001)

    def changed(self, given: Mapping[str, Any]) -> "Thresholds":
        names = [own.name for own in fields(self)]
        if not isinstance(given, Mapping) or not set(given) <= set(names):
            raise WoeError(
                f"thresholds takes a dictionary with any of {listed(names, 9)}, such as {{'psi': (0.1, 0.25)}}."
            )
        for name, pair in given.items():
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise WoeError(
                    f"The threshold {name} cannot be {pair!r}. Give two numbers: for amber, and for red."
                )
            for own in pair:
                check_range(f"The threshold {name}", own, 0, 1 if name == "alpha" else 100)
            if pair[0] < pair[1] if name == "alpha" else pair[0] > pair[1]:
                raise WoeError(
                    f"With {name} at {pair[0]:g} and {pair[1]:g}, red would come before amber. Swap them."
                )
        return replace(self, **{name: (float(pair[0]), float(pair[1])) for name, pair in given.items()})

    def colour(self, limits: tuple[float, float], value: float, p_value: float) -> Colour:
        passed = [
            value >= limit and p_value <= alpha for limit, alpha in zip(limits, self.alpha, strict=True)
        ]
        return COLOURS[sum(passed)]


class Light(NamedTuple):
    """`term` and `bin` are where to look. For a check of the whole card, they are the likeliest cause."""

    check: Check
    light: Colour
    value: float
    term: str
    bin: int | None
    detail: str


def worst(colours: Iterable[Colour]) -> Colour:
    return max(colours, key=COLOURS.index, default="green")


def lights_of(period: PeriodDrift, limits: Thresholds) -> Iterator[Light]:
    """A check that cannot be made gives none."""
    figures = period.figures
    if np.isfinite(figures["psi"]):
        colour = limits.colour(limits.psi, figures["psi"], period.shift.p_value)
        mover = max(period.terms, key=lambda own: abs(own.figures["points_moved"]), default=None)
        cause = (
            f" {mover.term.name!r} moved the mean score most, by {mover.figures['points_moved']:+.1f}."
            if mover
            else ""
        )
        place = _most_shifted(mover) if mover else None
        yield Light(
            "score PSI",
            colour,
            figures["psi"],
            mover.term.name if mover else "",
            place,
            f"The score's PSI is {figures['psi']:.3f}.{cause}",
        )
    if figures["unscored"]:
        share = figures["unscored"] / figures["rows"]
        detail = f"{share:.1%} of the rows have a value whose rule is an error, and get no score."
        yield Light("unscored", limits.colour(limits.unseen, share, 0), share, "", None, detail)
    for own in period.terms if figures["rows"] > figures["unscored"] else ():
        yield from _of_term(own, limits, len(period.terms))
    if figures["outcomes"]:
        yield from _of_outcomes(period, limits)


def _most_shifted(own: TermDrift) -> int | None:
    """Of the bins that grew."""
    if own.term.rows is None or not np.isfinite(own.shift.psi):
        return None
    has_grown = own.rows / own.rows.sum() >= own.term.rows / own.term.rows.sum()
    return int((own.shift.by_bin * has_grown).argmax()) + 1


def _of_term(own: TermDrift, limits: Thresholds, terms: int) -> Iterator[Light]:
    """Each p is multiplied by the number of terms, since each of them has this chance of a false alarm."""
    term = own.term
    figures = own.figures
    rows = own.rows.sum()
    if (number := _most_shifted(own)) and term.rows is not None:
        now, then = own.rows[number - 1] / rows, term.rows[number - 1] / term.rows.sum()
        cause = f"Bin {number}, {term.labels[number - 1]}, went from {then:.1%} to {now:.1%}."
        detail = f"{term.name!r} has a PSI of {figures['psi']:.3f}. {cause}"
        yield Light(
            "PSI",
            limits.colour(limits.psi, figures["psi"], own.shift.p_value * terms),
            figures["psi"],
            term.name,
            number,
            detail,
        )
    missing, unseen = (int(place) + 1 for place in term.bin_of_slot[-2:])
    if term.rows is not None:
        now, then = figures["missing_share"], term.missing_share
        both = (now * rows + then * term.rows.sum()) / (rows + term.rows.sum())
        error = np.sqrt(max(both * (1 - both), 0) * (1 / rows + 1 / term.rows.sum()))
        p_value = 2 * terms * ndtr(-abs(now - then) / error) if error else 1.0
        detail = f"{term.name!r} is missing in {now:.1%} of the rows, against {then:.1%} at development."
        yield Light(
            "missing",
            limits.colour(limits.missing, abs(now - then), p_value),
            now,
            term.name,
            missing,
            detail,
        )
    share = figures["unseen_share"]
    # Development would have seen a level that is commoner than about one row in as many as it had.
    chance = np.array(3 / term.rows.sum() if term.rows is not None else 0.0).clip(max=1)
    p_value = terms * float(binomial_p(np.array(rows), np.array(share * rows), chance)) if share else 1.0
    detail = f"{term.name!r} has a level that development did not in {share:.1%} of the rows."
    yield Light("unseen", limits.colour(limits.unseen, share, p_value), share, term.name, unseen, detail)


def _blame(period: PeriodDrift) -> tuple[str, int | None, str]:
    """The term whose bins the card fits worst, and the worst of those."""

    def excess(own: TermDrift) -> float:
        df = max(int((own.misfit != 0).sum()) - 1, 1)
        return float((own.misfit @ own.misfit - df) / np.sqrt(2 * df))

    own = max(period.terms, key=excess, default=None)
    stands_out = own is not None and own.figures["p_value"] * len(period.terms) < _STANDS_OUT_BELOW
    if own is None or not stands_out:
        return "", None, " No single predictor stands out."
    place = int(np.abs(own.misfit).argmax())
    more = "more" if own.misfit[place] > 0 else "fewer"
    cause = f"bin {place + 1}, {own.term.labels[place]}, has {more} events than it expects"
    return own.term.name, place + 1, f" The card fits {own.term.name!r} worst: {cause}."


def _of_outcomes(period: PeriodDrift, limits: Thresholds) -> Iterator[Light]:
    figures = period.figures
    term, number, cause = _blame(period)
    value, error = period.gini
    before = period.layout.development
    if before and before.gini > 0 and np.isfinite(error):
        # Unlike the ECB's test, this allows for the error of the development's Gini too.
        p_value = ndtr((value - before.gini) / max(np.hypot(error, before.gini_error), 1e-12))
        colour = limits.colour(limits.gini_drop, 1 - value / before.gini, p_value)
        yield Light(
            "Gini",
            colour,
            value,
            term,
            number,
            f"The Gini is {value:.3f}, against {before.gini:.3f} at development.{cause}",
        )
    known, observed, predicted = (figures[name] for name in ("outcomes", "observed", "predicted"))
    # The binomial test, since Jeffreys' raises false alarms on a handful of rows.
    sides = binomial_p(
        np.full(2, known), known * np.array([observed, 1 - observed]), np.array([predicted, 1 - predicted])
    )
    colours = [limits.colour(limits.calibration, abs(observed / predicted - 1), 2 * sides.min())]
    grades = period.grades
    by_grade = zip(
        grades["observed"] / grades["predicted"] - 1, grades["binomial_p"] * len(grades["grade"]), strict=True
    )
    colours += [limits.colour(limits.calibration, *own) for own in by_grade]
    low = [name for name, own in zip(grades["grade"], colours[1:], strict=True) if own != "green"]
    where = f" It is too low in {listed(low)}." if low else ""
    detail = f"The event rate is {observed:.2%}, and the forecast {predicted:.2%}.{where}{cause}"
    yield Light("calibration", worst(colours), observed / predicted, term, number, detail)
