"""This module gives each check of a monitored period a traffic light, and names the term and the bin behind it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from woe_core.drift.figures import PeriodDrift, TermDrift
from woe_core.errors import WoeError, check_range
from woe_core.outcome_words import worded
from woe_core.stats.scoring.calibration import binomial_p
from woe_core.wording import listed

Colour = Literal["green", "amber", "red"]
Check = Literal["score PSI", "PSI", "missing", "unseen", "unscored", "Gini", "calibration"]

COLOURS: tuple[Colour, ...] = ("green", "amber", "red")
NEED_OUTCOMES: tuple[Check, ...] = ("Gini", "calibration")
_STANDS_OUT_BELOW = 0.05


@dataclass(frozen=True)
class Thresholds:
    """Thresholds say from which value each check is amber, and from which it is red. Each is a pair in that order.

    A change must also be more than chance: its p-value must be within the matching level of `alpha`.

    Attributes:
        psi: the PSI of the score or of a term.
        gini_drop: the fall in the Gini, as a share of the Gini at development.
        calibration: the gap between the observed and the predicted event rate, as a share of the predicted.
        missing: the change in a term's share of missing values.
        unseen: the share of rows with a level that development did not have, or with no score.
        alpha: the significance levels.
    """

    psi: tuple[float, float] = (0.1, 0.25)
    gini_drop: tuple[float, float] = (0.1, 0.2)
    calibration: tuple[float, float] = (0.25, 0.5)
    missing: tuple[float, float] = (0.05, 0.1)
    unseen: tuple[float, float] = (0.01, 0.05)
    alpha: tuple[float, float] = (0.001, 0.0001)

    def changed(self, given: Mapping[str, Any]) -> "Thresholds":
        """Return a copy in which the given pairs, once checked, replace the thresholds of the same names."""
        names = [field.name for field in fields(self)]
        if not isinstance(given, Mapping) or not set(given) <= set(names):
            raise WoeError(
                f"thresholds takes a dictionary with any of {listed(names, 9)}, such as {{'psi': (0.1, 0.25)}}."
            )
        for name, pair in given.items():
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise WoeError(
                    f"The threshold {name} cannot be {pair!r}. Give two numbers: for amber, and for red."
                )
            for threshold in pair:
                check_range(f"The threshold {name}", threshold, 0, 1 if name == "alpha" else 100)
            if pair[0] < pair[1] if name == "alpha" else pair[0] > pair[1]:
                raise WoeError(
                    f"With {name} at {pair[0]:g} and {pair[1]:g}, red would come before amber. Swap them."
                )
        return replace(self, **{name: (float(pair[0]), float(pair[1])) for name, pair in given.items()})

    def colour(self, limits: tuple[float, float], value: float, p_value: float) -> Colour:
        """Return the colour of a check, given its amber and red limits, its value and its p-value."""
        passed = [
            value >= limit and p_value <= alpha for limit, alpha in zip(limits, self.alpha, strict=True)
        ]
        return COLOURS[sum(passed)]


class Light(NamedTuple):
    """A light is the result of one check in one period.

    Attributes:
        check: what was checked.
        light: the colour.
        value: the figure that was checked, such as the PSI.
        term, bin: where to look, with bins numbered from 1. For a check of the whole card they are the likeliest
            cause, or "" and None if there is none.
        detail: the explanation that is shown to the user.
    """

    check: Check
    light: Colour
    value: float
    term: str
    bin: int | None
    detail: str


def worst_colour(colours: Iterable[Colour]) -> Colour:
    """Return the worst of the colours, or green if there are none."""
    return max(colours, key=COLOURS.index, default="green")


def period_lights(period: PeriodDrift, limits: Thresholds) -> Iterator[Light]:
    """Yield a light for each check of the period. A check that cannot be made gives no light."""
    figures = period.figures
    if np.isfinite(figures["psi"]):
        colour = limits.colour(limits.psi, figures["psi"], period.shift.p_value)
        mover = max(period.terms, key=lambda drift: abs(drift.figures["points_moved"]), default=None)
        cause = (
            f" {mover.term.name!r} moved the mean score most, by {mover.figures['points_moved']:+.1f}."
            if mover
            else ""
        )
        place = _most_grown_bin(mover) if mover else None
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
    for drift in period.terms if figures["rows"] > figures["unscored"] else ():
        yield from _term_lights(drift, limits, len(period.terms))
    if figures["outcomes"]:
        yield from _outcome_lights(period, limits)


def _most_grown_bin(drift: TermDrift) -> int | None:
    """Return the number, from 1, of the bin that adds most to the PSI among those whose share grew.

    It is None if the term has no PSI.
    """
    if drift.term.rows is None or not np.isfinite(drift.shift.psi):
        return None
    has_grown = drift.rows / drift.rows.sum() >= drift.term.rows / drift.term.rows.sum()
    return int((drift.shift.by_bin * has_grown).argmax()) + 1


def _term_lights(drift: TermDrift, limits: Thresholds, term_count: int) -> Iterator[Light]:
    """Yield one term's lights for its PSI, its missing values and its unseen levels.

    Each p-value is multiplied by the number of terms (Bonferroni), since every term has this chance of a false
    alarm.
    """
    term = drift.term
    figures = drift.figures
    rows = drift.rows.sum()
    if (number := _most_grown_bin(drift)) and term.rows is not None:
        now, then = drift.rows[number - 1] / rows, term.rows[number - 1] / term.rows.sum()
        cause = f"Bin {number}, {term.labels[number - 1]}, went from {then:.1%} to {now:.1%}."
        detail = f"{term.name!r} has a PSI of {figures['psi']:.3f}. {cause}"
        yield Light(
            "PSI",
            limits.colour(limits.psi, figures["psi"], drift.shift.p_value * term_count),
            figures["psi"],
            term.name,
            number,
            detail,
        )
    missing, unseen = (int(place) + 1 for place in term.bin_of_slot[-2:])
    if term.rows is not None:
        now, then = figures["missing_share"], term.missing_share
        pooled_share = (now * rows + then * term.rows.sum()) / (rows + term.rows.sum())
        error = np.sqrt(max(pooled_share * (1 - pooled_share), 0) * (1 / rows + 1 / term.rows.sum()))
        p_value = 2 * term_count * ndtr(-abs(now - then) / error) if error else 1.0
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
    # By the rule of three, a level that never occurred in n rows of development has a share of at most about 3 / n.
    chance = np.array(3 / term.rows.sum() if term.rows is not None else 0.0).clip(max=1)
    p_value = term_count * float(binomial_p(np.array(rows), np.array(share * rows), chance)) if share else 1.0
    detail = f"{term.name!r} has a level that development did not in {share:.1%} of the rows."
    yield Light("unseen", limits.colour(limits.unseen, share, p_value), share, term.name, unseen, detail)


def _worst_fitting_term(period: PeriodDrift) -> tuple[str, int | None, str]:
    """Return the term whose bins the card fits worst, the number of its worst bin, and a sentence that says so.

    If no term's misfit is significant, the name is empty and the number is None.
    """

    def standardised_chi_square(drift: TermDrift) -> float:
        df = max(int((drift.misfit != 0).sum()) - 1, 1)
        return float((drift.misfit @ drift.misfit - df) / np.sqrt(2 * df))

    worst_term = max(period.terms, key=standardised_chi_square, default=None)
    stands_out = (
        worst_term is not None and worst_term.figures["p_value"] * len(period.terms) < _STANDS_OUT_BELOW
    )
    if worst_term is None or not stands_out:
        return "", None, " No single predictor stands out."
    place = int(np.abs(worst_term.misfit).argmax())
    direction = "more" if worst_term.misfit[place] > 0 else "fewer"
    cause = f"bin {place + 1}, {worst_term.term.labels[place]}, has {direction} {worded('events')} than it expects"
    return worst_term.term.name, place + 1, f" The card fits {worst_term.term.name!r} worst: {cause}."


def _outcome_lights(period: PeriodDrift, limits: Thresholds) -> Iterator[Light]:
    """Yield the lights that need known outcomes: the fall in the Gini, and calibration overall and by grade."""
    figures = period.figures
    term, number, cause = _worst_fitting_term(period)
    gini, error = period.gini
    development = period.layout.development
    if development and development.gini > 0 and np.isfinite(error):
        # Unlike the ECB's test, this allows for the error of the development's Gini too.
        p_value = ndtr((gini - development.gini) / max(np.hypot(error, development.gini_error), 1e-12))
        colour = limits.colour(limits.gini_drop, 1 - gini / development.gini, p_value)
        yield Light(
            "Gini",
            colour,
            gini,
            term,
            number,
            f"The Gini is {gini:.3f}, against {development.gini:.3f} at development.{cause}",
        )
    known, observed, predicted = (figures[name] for name in ("outcomes", "observed", "predicted"))
    # The binomial test is used because Jeffreys' test raises false alarms on a handful of rows.
    sides = binomial_p(
        np.full(2, known), known * np.array([observed, 1 - observed]), np.array([predicted, 1 - predicted])
    )
    colours = [limits.colour(limits.calibration, abs(observed / predicted - 1), 2 * sides.min())]
    grades = period.grades
    by_grade = zip(
        grades["observed"] / grades["predicted"] - 1, grades["binomial_p"] * len(grades["grade"]), strict=True
    )
    colours += [limits.colour(limits.calibration, *gap_and_p) for gap_and_p in by_grade]
    low = [
        name
        for name, grade_colour in zip(grades["grade"], colours[1:], strict=True)
        if grade_colour != "green"
    ]
    where = f" It is too low in {listed(low)}." if low else ""
    detail = f"{worded('The event')} rate is {observed:.2%}, and the forecast {predicted:.2%}.{where}{cause}"
    yield Light("calibration", worst_colour(colours), observed / predicted, term, number, detail)
