"""A table with the WOE and bin columns of a mapping added."""

from collections.abc import Iterable

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.cells import plain_rules, raw_columns
from woe_core.data.input_checks import Finding
from woe_core.errors import warn
from woe_core.export.scored import free_name
from woe_core.values.columns import check_columns
from woe_core.wording import listed


def woe_columns(
    frame: pd.DataFrame, binnings: Iterable[Binning], bins: bool
) -> tuple[pd.DataFrame, list[Finding]]:
    """The new columns, and how the rows differ from those of training."""
    binnings = list(binnings)
    check_columns(frame, raw_columns(rule for binning in binnings for rule in plain_rules(binning.cells)))
    added: dict[str, object] = {}
    messages = []
    for binning in binnings:
        numbers, rows = binning.locate(frame)
        added |= binning.columns_for(numbers, bins)
        messages += binning.findings(rows)
    return pd.DataFrame(added, index=frame.index), messages


def with_columns(frame: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """A new column whose name is taken gets model_ before it, with a warning."""
    if taken := [name for name in added.columns if name in frame.columns]:
        others = [*map(str, frame.columns), *added.columns]
        names = {name: free_name(name, others) for name in taken}
        warn(
            [
                f"The table has columns named {listed(taken)} already. The new ones are {listed(names.values())}."
            ]
        )
        added = added.rename(columns=names)
    return pd.concat([frame, added], axis=1)
