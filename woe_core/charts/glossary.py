"""This module holds the label, rounding and one-line explanation of each figure.

A figure here is a statistic or another column of a table, and not a chart.
"""

import math
import re
from typing import Any, NamedTuple

import pandas as pd

from woe_core.outcome_words import worded


class GlossaryEntry(NamedTuple):
    """An entry says how one figure is labelled, formatted and explained.

    `style` is a Python format specification, or "p" for a p-value, or empty for text.
    """

    label: str
    style: str = ""
    meaning: str | None = None

    def text(self, value: float) -> str:
        """Format a number in this entry's style. NaN becomes a dash, and a negative zero loses its minus sign."""
        if math.isnan(value):
            return "–"
        if self.style == "p":
            return "< 0.0001" if value < 0.0001 else f"{value:.4f}"
        sign = "+" if self.style.startswith("+") else ""
        return format(value, f"{sign}z{self.style.removeprefix('+')}")


FIGURES = {
    "predictor": GlossaryEntry("Predictor"),
    "variable_label": GlossaryEntry("Label", "", "What the file calls the column."),
    "bin": GlossaryEntry("Bin", ".0f"),
    "label": GlossaryEntry("Range or levels", "", "Intervals include their lower end, and not their upper."),
    "iteration": GlossaryEntry("Iteration", ".0f"),
    "bins": GlossaryEntry("Bins", ".0f", "With missing and special levels that stand alone."),
    "levels": GlossaryEntry("Levels", ".0f", "Fine classes or levels, with missing and special codes."),
    "merged": GlossaryEntry("Merged"),
    "count": GlossaryEntry("Rows", ",.0f", "By weight, if there is one."),
    "share": GlossaryEntry("Share", ".1%"),
    "events": GlossaryEntry("Events", ",.0f"),
    "non_events": GlossaryEntry("Non-events", ",.0f"),
    "event_rate": GlossaryEntry("Event rate", ".2%"),
    "rate": GlossaryEntry(
        "Rate", ".2%", "The share of rows with the event, or with this level of the target."
    ),
    "woe": GlossaryEntry("WOE", ".4f", "The log of the bin's share of one side over its share of the other."),
    "iv": GlossaryEntry("IV", ".4f", "Information value: under 0.02 is of no use, over 0.3 is strong."),
    "iv_adjusted": GlossaryEntry(
        "Adjusted IV", ".4f", "The IV less the share that so many levels would have by chance."
    ),
    "p_as_given": GlossaryEntry(
        "p, bins as given",
        "p",
        "As if the bins had been fixed in advance. For a test of the predictor, see Screening.",
    ),
    "min_iv": GlossaryEntry("Min IV", ".4f", "The smallest IV over the target's splits."),
    "max_iv": GlossaryEntry("Max IV", ".4f", "The largest IV over the target's splits."),
    "z": GlossaryEntry(
        "z", ".2f", "A bin against all others, or an estimate against 0. Beyond ±2 is more than chance."
    ),
    "logit": GlossaryEntry("Logit", ".4f", "The bin's log odds."),
    "woe_set_by_hand": GlossaryEntry(
        "WOE set by hand", "", "Why the analyst gave this bin a WOE other than its own."
    ),
    "against_bin": GlossaryEntry("Against bin", ".0f", "The neighbour that this bin is tested against."),
    "p_cut": GlossaryEntry(
        "p of the cut",
        "p",
        "The likelihood-ratio test between a bin and its neighbour. In training it overstates the evidence for a cut "
        "that was searched for.",
    ),
    "reversed": GlossaryEntry(
        "Reversed", "", "The two bins' rates are the other way round than in training."
    ),
    "zero_cell": GlossaryEntry("Zero cell", "", "The bin lacks a target level, so its WOE is adjusted."),
    "u": GlossaryEntry("U(Y|X)", ".5f", "The share of the target's entropy that the bins explain."),
    "u_drop": GlossaryEntry("Drop in U", ".2%", "The share of U lost since the iteration before."),
    "x_stat": GlossaryEntry(
        "x-statistic", ".4f", "The area under the ROC curve of the bins ranked by rate; 0.5 is chance."
    ),
    "c_stat": GlossaryEntry(
        "c-statistic", ".4f", "The same area with the bins in their own order; equal to x if monotone."
    ),
    "model_c": GlossaryEntry(
        "Model c", ".4f", "The share of pairs with different targets that are ordered rightly."
    ),
    "somers_d": GlossaryEntry("Gini coefficient", ".4f", "Somers' D, 2x − 1: the Gini of scorecards."),
    "gini_impurity": GlossaryEntry(
        "Gini impurity", ".4f", "2p(1 − p), as in classification trees. Not the Gini of scorecards."
    ),
    "lrcs": GlossaryEntry(
        "LRCS", ",.2f", "The likelihood-ratio chi-square: the deviance saved against the simpler model."
    ),
    "df": GlossaryEntry("d.f.", ",.0f", "Degrees of freedom."),
    "p_value": GlossaryEntry("p", "p", "The chance of so large a statistic if there were no effect."),
    "holdout_iv": GlossaryEntry(
        "IV, holdout",
        ".4f",
        "The holdout's IV under the training WOE. For a useless predictor it lies around 0, and may be negative.",
    ),
    "fdr": GlossaryEntry(
        "FDR",
        "p",
        "The false discovery rate: the share of useless predictors to expect if you keep this one and all with a "
        "smaller p.",
    ),
    "deviance": GlossaryEntry("Deviance", ",.2f", "−2 log-likelihood. Smaller fits better."),
    "chi2": GlossaryEntry(
        "Pearson chi-square", ",.2f", "Observed against expected counts, without continuity correction."
    ),
    "chi2_p": GlossaryEntry(
        "p of Pearson", "p", "The right tail of Pearson's chi-square, with the bins as given."
    ),
    "cramers_v": GlossaryEntry("Cramér's V", ".4f", "Pearson's chi-square scaled to lie from 0 to 1."),
    "f": GlossaryEntry("F", ",.2f", "One-way analysis of variance of the 0/1 target over the bins."),
    "ks": GlossaryEntry(
        "KS", ".4f", "The largest gap between the cumulative shares of events and non-events."
    ),
    "ks_z": GlossaryEntry("Z of KS", ".3f", "KS times the root of n1 n2 / (n1 + n2)."),
    "null_deviance": GlossaryEntry("Null deviance", ",.2f", "G²: the deviance with all rows in one bin."),
    "mean": GlossaryEntry(
        "Mean of x", ".6g", "Of the ordinary values. For files and Spark, in the models' sample."
    ),
    "ks_p": GlossaryEntry("p of KS", "p", "Kolmogorov's tail, with the bins as given."),
    "corr": GlossaryEntry("WOE correlation", ".4f", "Between two splits' WOE columns, weighted by bin size."),
    "woe_gap": GlossaryEntry(
        "Min WOE gap", ".3f", "The smallest WOE difference between bins that could merge."
    ),
    "smallest_bin": GlossaryEntry("Smallest bin", ",.0f", "Among those that can merge."),
    "monotone": GlossaryEntry("Monotone", "", "The WOE of the ordered bins moves one way only."),
    "missing_share": GlossaryEntry("Missing", ".1%"),
    "p_mean": GlossaryEntry("Mean p", "p", "Over the bootstrap's resamples."),
    "p_std": GlossaryEntry("Spread of p", ".4f", "The standard deviation over the resamples."),
    "share_significant": GlossaryEntry("Significant", ".0%", "The share of resamples with p under alpha."),
    "sample": GlossaryEntry("Sample"),
    "psi": GlossaryEntry(
        "PSI", ".4f", "Population stability against training: under 0.1 is stable, over 0.25 has shifted."
    ),
    "psi_smoothed": GlossaryEntry("Smoothed", "", "A bin was empty, and counts as half a row in the PSI."),
    "order_changes": GlossaryEntry(
        "Bins that change order", "", "Pairs whose rates are reversed by more than chance."
    ),
    "term": GlossaryEntry("Term"),
    "name": GlossaryEntry("Column"),
    "form": GlossaryEntry("Form"),
    "model": GlossaryEntry("Model"),
    "formula": GlossaryEntry("Formula"),
    "equation": GlossaryEntry("Equation"),
    "choice": GlossaryEntry("Recommended"),
    "p_null": GlossaryEntry("p, null", "p", "The best FP2 against leaving the predictor out."),
    "p_linear": GlossaryEntry("p, line", "p", "The best FP2 against a line."),
    "p_fp1": GlossaryEntry("p, FP1", "p", "The best FP2 against the best single power."),
    "step": GlossaryEntry("Step", ".0f"),
    "action": GlossaryEntry("Move"),
    "adjusted_df": GlossaryEntry(
        "Adjusted d.f.", ".1f", "What the term is charged. For a WOE term of L bins, L − 1 − k."
    ),
    "model_df": GlossaryEntry("Model d.f.", ".1f", "The intercept and all terms, after this move."),
    "aic": GlossaryEntry("AIC", ",.2f", "Deviance + 2 d.f. Smaller is better."),
    "bic": GlossaryEntry("BIC", ",.2f", "Deviance + ln(N) d.f. Smaller is better."),
    "t": GlossaryEntry("t", ".3f", "The deviance with the WOE column, less that with its dummies."),
    "k": GlossaryEntry(
        "k", ".1f", "The fewest d.f. at which t is not significant; 0.1 counts as 0, and the most is L − 2."
    ),
    "tail": GlossaryEntry("P(chi-square > t)", "p", "At k degrees of freedom."),
    "estimate": GlossaryEntry("Estimate", ".5g"),
    "std_error": GlossaryEntry("Std. error", ".4g"),
    "lower": GlossaryEntry("Lower 95%", ".5g"),
    "upper": GlossaryEntry("Upper 95%", ".5g"),
    "wald": GlossaryEntry("Wald chi-square", ",.2f", "Against all of the term's coefficients being 0."),
    "vif": GlossaryEntry("VIF", ".2f", "Variance inflation: over 5, other columns say much the same."),
    "parameters": GlossaryEntry("Parameters", ".0f"),
    "terms": GlossaryEntry("Terms", ".0f"),
    "mean_deviance": GlossaryEntry("Deviance a row", ".4f", "Comparable between samples of different size."),
    "auc": GlossaryEntry("AUC", ".4f", "The area under the ROC curve."),
    "decile": GlossaryEntry("Decile", ".0f", "Of the rows, from the highest predicted chance of the event."),
    "rows_so_far": GlossaryEntry("Cumulative rows", ".1%"),
    "events_so_far": GlossaryEntry("Cumulative events", ".1%"),
    "lift": GlossaryEntry("Lift", ".2f", "Cumulative share of events over cumulative share of rows."),
    "points": GlossaryEntry("Points", ".6g"),
    "acceptance": GlossaryEntry("Accepted", ".1%", "The share of rows that score at least the cut-off."),
    "accepted_rate": GlossaryEntry("Event rate if accepted", ".2%"),
    "events_declined": GlossaryEntry("Events declined", ".1%"),
    "non_events_declined": GlossaryEntry("Non-events declined", ".1%"),
    "note": GlossaryEntry("Note"),
    "when_utc": GlossaryEntry("When (UTC)"),
    "who": GlossaryEntry("Who"),
    "decision": GlossaryEntry("Decision"),
    "change": GlossaryEntry("What changed"),
    "iv_before": GlossaryEntry("IV before", ".4f"),
    "estimate_before": GlossaryEntry("Estimate before", ".5g"),
    "largest_woe_change": GlossaryEntry(
        "Largest WOE change", ".4f", "Over the bins that hold rows in both tables."
    ),
    "predicted": GlossaryEntry("Predicted", ".2%"),
    "observed": GlossaryEntry("Observed", ".2%"),
    "null": GlossaryEntry("Deviance, null", ",.2f"),
    "linear": GlossaryEntry("Deviance, line", ",.2f"),
    "fp1": GlossaryEntry("Deviance, FP1", ",.2f"),
    "fp2": GlossaryEntry("Deviance, FP2", ",.2f"),
    "level": GlossaryEntry("Level"),
    "left_out": GlossaryEntry("Left out"),
    "reason": GlossaryEntry("Because"),
    "origin": GlossaryEntry("Chosen as"),
    "suggested": GlossaryEntry("Suggested", ".0f"),
    "gini_lost": GlossaryEntry(
        "Gini lost", ".4f", "On the training rows, if the term left and the others were weighed again."
    ),
    "marginal_iv": GlossaryEntry(
        "Marginal IV", ".4f", "The IV that the model leaves unexplained. Under 0.02 adds little."
    ),
    "marginal_chi2": GlossaryEntry(
        "Marginal chi-square", ",.2f", "Observed against the model's expected counts, by bin."
    ),
    "expected": GlossaryEntry("Expected", ".2%", "The model's mean probability in the bin."),
    "cycle": GlossaryEntry("Cycle", ".0f"),
    "changed": GlossaryEntry("Changed"),
    "value": GlossaryEntry("Value"),
    "side": GlossaryEntry("Counts as"),
    "period": GlossaryEntry("Period"),
    "exclusion": GlossaryEntry("Exclusion"),
    "condition": GlossaryEntry("Condition"),
    "rows_removed": GlossaryEntry("Rows removed", ",.0f", "Of those that the steps before had left."),
    "removed_rate": GlossaryEntry("Their event rate", ".2%"),
    "rows_left": GlossaryEntry("Rows left", ",.0f", "By weight, if there is one."),
    "events_left": GlossaryEntry("Events left", ",.0f"),
    "cluster": GlossaryEntry("Cluster", ".0f"),
    "r2_own": GlossaryEntry("R², own cluster", ".3f", "With the first principal component of its cluster."),
    "r2_nearest": GlossaryEntry("R², nearest other", ".3f", "The largest with another cluster's component."),
    "r2_ratio": GlossaryEntry(
        "1 − R² ratio", ".3f", "(1 − R² own) / (1 − R² nearest). Low stands well for its cluster."
    ),
    "redundant_to": GlossaryEntry(
        "Redundant to", "", "The best of its cluster, which would be kept in its place."
    ),
    "cut_off": GlossaryEntry("Cut-off", ".6g"),
    "model_points": GlossaryEntry(
        "Model's points", ".6g", "Those that the line had before it was set by hand."
    ),
    "gini_change": GlossaryEntry(
        "Change in Gini", "+.4f", "From this line alone; on the holdout, if there is one."
    ),
    "min_points": GlossaryEntry("Min points", ".6g"),
    "max_points": GlossaryEntry("Max points", ".6g"),
    "range": GlossaryEntry("Range", ".6g"),
    "range_share": GlossaryEntry(
        "Share of range", ".1%", "Of the distance from the lowest possible score to the highest."
    ),
    "grade": GlossaryEntry("Grade"),
    "band": GlossaryEntry("Band", ".0f"),
    "score_from": GlossaryEntry("Score from", ".6g"),
    "score_to": GlossaryEntry("Score to", ".6g"),
    "probability_from": GlossaryEntry("Probability from", ".2%"),
    "probability_to": GlossaryEntry("Probability to", ".2%"),
    "profit": GlossaryEntry(
        "Profit", ",.4g", "For each application, from the observed outcomes of those accepted."
    ),
    "auc_se": GlossaryEntry("Std. error of AUC", ".4f", "DeLong's."),
    "gini_lower": GlossaryEntry("Gini, lower 95%", ".4f"),
    "gini_upper": GlossaryEntry("Gini, upper 95%", ".4f"),
    "brier": GlossaryEntry(
        "Brier score", ".4f", "The mean squared error of the probability. Smaller is better."
    ),
    "hosmer_lemeshow": GlossaryEntry(
        "Hosmer-Lemeshow", ",.2f", "Observed against predicted events, by grade or decile."
    ),
    "hosmer_lemeshow_p": GlossaryEntry(
        "p of H-L", "p", "Of Hosmer-Lemeshow. Small means that the forecasts are off."
    ),
    "herfindahl": GlossaryEntry(
        "Herfindahl index", ".3f", "0 if the grades are equally full, and 1 if one holds all rows."
    ),
    "jeffreys_p": GlossaryEntry("p, Jeffreys", "p", "Small means that the forecast is too low."),
    "binomial_p": GlossaryEntry(
        "p, binomial", "p", "The chance of at least so many events under the forecast."
    ),
    "segment": GlossaryEntry("Segment"),
    "outcome": GlossaryEntry("Outcome"),
    "finding": GlossaryEntry("Finding"),
    "text": GlossaryEntry("What"),
    "page": GlossaryEntry("Mend on"),
    "status": GlossaryEntry("Status"),
    "fold": GlossaryEntry("Fold", ".0f"),
    "cv_gini": GlossaryEntry(
        "Gini, cross-validated", ".4f", "On rows that neither the bins nor the selection saw."
    ),
    "cv_gini_se": GlossaryEntry("Its std. error", ".4f", "From the spread of the folds."),
    "optimism": GlossaryEntry("Optimism", "+.4f", "By how much the training rows flatter the model."),
    "in_model": GlossaryEntry("In the model"),
    "survives": GlossaryEntry("Chosen", ".0%", "The share of folds whose model has the term."),
    "cut": GlossaryEntry("Cut", ".10g"),
    "same_cut": GlossaryEntry("Same cut", ".0%", "The share of folds whose model has this very cut."),
    "near_cut": GlossaryEntry("A cut nearby", ".0%", "The share of folds with a cut within 2% of the rows."),
    "rows": GlossaryEntry("Rows", ",.0f"),
    "unscored": GlossaryEntry("Unscored", ",.0f", "Rows with a value whose rule is an error."),
    "mean_score": GlossaryEntry("Mean score", ".1f"),
    "psi_critical": GlossaryEntry(
        "Critical PSI", ".4f", "Chance alone gives more than this in 5% of periods of this size."
    ),
    "outcomes": GlossaryEntry("Known outcomes", ",.0f"),
    "gini_p": GlossaryEntry(
        "p of the drop", "p", "The ECB's test that the Gini is below that of development."
    ),
    "light": GlossaryEntry("Light"),
    "check": GlossaryEntry("Check"),
    "detail": GlossaryEntry("What"),
    "amber": GlossaryEntry("Amber", ".4g"),
    "red": GlossaryEntry("Red", ".4g"),
    "points_moved": GlossaryEntry(
        "Points moved", "+.2f", "Its part of the change in mean score since development."
    ),
    "development_missing": GlossaryEntry("Missing, development", ".1%"),
    "development_share": GlossaryEntry("Share, development", ".1%"),
    "development_gini": GlossaryEntry("Gini, development", ".4f"),
    "unseen_share": GlossaryEntry(
        "Unseen", ".1%", "The share of rows with a level that development did not have."
    ),
    "referred": GlossaryEntry("Referred", ".1%"),
    "referred_rate": GlossaryEntry("Event rate if referred", ".2%"),
    "code": GlossaryEntry("Code", "", "Terms with one code add up their losses."),
    "wording": GlossaryEntry("Wording"),
    "baseline": GlossaryEntry("Baseline", ".5g", "The points from which a loss is measured."),
    "gini": GlossaryEntry("Gini", ".4f", "2 AUC − 1."),
    "other_gini": GlossaryEntry("Gini, other score", ".4f"),
    "difference": GlossaryEntry(
        "Difference", "+.4f", "The card's Gini less the other score's, on the same rows."
    ),
    "difference_lower": GlossaryEntry("Lower 95%", "+.4f"),
    "difference_upper": GlossaryEntry("Upper 95%", "+.4f"),
    "other_acceptance": GlossaryEntry(
        "Accepted, other score", ".1%", "As near to the card's as tied scores allow."
    ),
    "accepted_by": GlossaryEntry("Accepted by"),
    "group": GlossaryEntry("Group"),
    "impact_ratio": GlossaryEntry(
        "Adverse impact ratio", ".2f", "The group's acceptance over that of the most accepted group."
    ),
    "flagged": GlossaryEntry("Under 0.8"),
    "accepts": GlossaryEntry("Accepts", ",.0f"),
    "rejects": GlossaryEntry("Rejects", ",.0f", "Weighted to their share beside the training rows."),
    "accepts_rate": GlossaryEntry("Event rate, accepts", ".2%"),
    "inferred_rate": GlossaryEntry("Event rate, rejects", ".2%", "As inferred. It rests on the assumption."),
    "k_assumed": GlossaryEntry(
        "k", ".4g", "How many times as risky a reject is taken to be as a like accept."
    ),
    "method": GlossaryEntry("Method"),
    "hidden_rate": GlossaryEntry("Event rate, hidden rows", ".2%"),
    "probability_gap": GlossaryEntry(
        "Probability gap", ".2%", "The mean distance from a model that saw every outcome."
    ),
    "right_k": GlossaryEntry(
        "Right k", ".2f", "With this k, fuzzy augmentation would have found the true rate."
    ),
}


def entry_for_column(column: "pd.Series[Any]") -> GlossaryEntry:
    """Return the glossary's entry for a column. Small counts get decimals where weights have made them fractions."""
    entry = figure(str(column.name))
    if (
        entry.style == ",.0f"
        and column.dtype.kind == "f"
        and column.max() < 100
        and (column.dropna() % 1 != 0).any()
    ):
        return entry._replace(style=",.2f")
    return entry


def figure(column: str) -> GlossaryEntry:
    """Return the glossary's entry for a column's name, or an entry with just that name if there is none.

    Names such as `woe_2`, `corr_1_2` and `holdout_iv` take the entries of `woe`, `corr` and `iv`, with a longer
    label.
    """
    if column in FIGURES:
        label, style, meaning = FIGURES[column]
        return GlossaryEntry(worded(label), style, meaning and worded(meaning))
    for prefix, sample in (
        ("holdout_", "holdout"),
        ("out-of-time_", "out-of-time"),
        ("cv_", "cross-validated"),
    ):
        if column.startswith(prefix):
            entry = figure(column.removeprefix(prefix))
            return entry._replace(label=f"{entry.label}, {sample}")
    if (numbered := re.fullmatch(r"(.+?)((?:_\d+)+)", column)) and numbered[1] in FIGURES:
        entry = figure(numbered[1])
        return entry._replace(label=f"{entry.label} {', '.join(numbered[2][1:].split('_'))}")
    return GlossaryEntry(column)


def transposed_as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table transposed, with a labelled row for each figure and its values formatted as text."""
    entries = {name: figure(name) for name in frame.columns}
    texts = {
        entry.label: frame[name].map(entry.text if entry.style else str, "ignore")
        for name, entry in entries.items()
    }
    return pd.DataFrame(texts).T.rename_axis(index="Figure", columns=None)
