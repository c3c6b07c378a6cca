"""This module draws the choice of the sign and the scale of WOE, for the pages that show bins."""

from typing import Any, get_args

from woe_core.analysis.workspace import Workspace
from woe_core.binning.convention import Convention, Sign
from woe_core.ui.shell.session import set_within
from woe_core.ui.widgets.controls import choice


def _set_convention(**fields: Any) -> None:
    set_within("Change how WOE is shown", "convention", **fields)


def convention_choices(work: Workspace) -> None:
    """Draw the two lists, which hold for every predictor, page and export.

    Args:
        work: the project.
    """
    convention = work.project.bins.convention
    signs = {sign: Convention(sign).formula(work.data.target) for sign in get_args(Sign)}
    help_text = "It holds for every predictor, page and export. No score changes."
    choice(
        "WOE is",
        signs,
        convention.sign,
        lambda sign: _set_convention(sign=sign),
        "sign",
        width=350,
        help=help_text,
    )
    scales = {1: "1", 100: "× 100"}
    choice("Scale", scales, convention.scale, lambda scale: _set_convention(scale=scale), "scale", width=110)
