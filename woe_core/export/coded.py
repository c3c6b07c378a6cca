"""A table with the WOE and bin columns of a mapping added."""

from collections.abc import Iterable

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.new_values import NewValues
from woe_core.data.values import check_columns
from woe_core.errors import WoeError
from woe_core.wording import listed


def woe_columns(
    frame: pd.DataFrame, binnings: Iterable[Binning], bins: bool
) -> tuple[pd.DataFrame, list[NewValues]]:
    """The new columns, and a message for each predictor that had unseen levels."""
    binnings = list(binnings)
    check_columns(frame, [column for binning in binnings for column in binning.cells.columns])
    added: dict[str, object] = {}
    messages = []
    for binning in binnings:
        numbers, said = binning.locate_and_report(frame)
        added |= binning.columns_for(numbers, bins)
        messages += said
    return pd.DataFrame(added, index=frame.index), messages


def with_columns(frame: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    if taken := [name for name in added if name in frame.columns]:
        raise WoeError(f"The table already has columns named {listed(taken)}. Rename or remove them first.")
    return pd.concat([frame, added], axis=1)
