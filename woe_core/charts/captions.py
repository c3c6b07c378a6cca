"""This module holds the labels and explanations that the pages and the report share."""

from woe_core.models.scorecard import Scorecard
from woe_core.outcome_words import worded
from woe_core.wording import counted

CRITERIA = {
    "ll": "Likelihood (U)",
    "iv": "IV (mean over splits)",
    "min_iv": "Min IV of the splits",
    "max_iv": "Max IV of the splits",
    "chi2": "Pearson chi-square",
    "gini": "Gini impurity",
    "woe_gap": "Smallest WOE gap",
}
WEIGHT_KINDS = {"frequency": "Frequency", "sampling": "Sampling weight"}
SEARCH_P = (
    "For bins that came from a search, p tests the unmerged levels given the other terms. Their z, Wald statistic and "
    "interval take the bins as given, and so overstate the evidence."
)
THRESHOLDS = {
    "psi": ("PSI", "The score, and each predictor"),
    "gini_drop": ("Drop in Gini", "A share of the development's Gini"),
    "calibration": ("Calibration", "How far the event rate is off, as a share of the forecast"),
    "missing": ("Missing", "The change in the share of rows"),
    "unseen": ("Unseen or unscored", "The share of rows"),
    "alpha": ("Significance", "The p that a check must reach as well"),
}
BASELINES = {
    "best": "Each term's best points",
    "average": "Each term's average points",
    "cut_off": "Each term's average near the cut-off",
}
INFERENCE_CAVEAT = (
    "Reject inference rests on an assumption that no data here can confirm: how the rejects would have behaved. "
    "Inferred rows add no evidence, and performance is measured on known outcomes only."
)
SELF_TEST = (
    "The outcomes of the lowest-scoring accepts are hidden, and inferred by a model of the rest. They are hidden "
    "by the score alone, so a k near 1 should be right here. Real rejects were also declined for other reasons."
)


def scale_text(card: Scorecard) -> str:
    """Describe the scorecard's scale and rounding in sentences."""
    sign = "+" if card.factor > 0 else "−"
    formula = f"{card.offset:.4f} {sign} {abs(card.factor):.4f} ln(odds of {worded('non-event')})"
    rounding = (
        "Nothing is rounded"
        if card.decimals is None
        else f"Lines are rounded to {counted(card.decimals, 'decimal')}"
    )
    scale = card.scale_in_words
    return f"{scale[0].upper()}{scale[1:]}: score = {formula}. {rounding}."
