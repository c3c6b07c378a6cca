"""Charts drawn without a browser, and without any request."""

import vl_convert

from woe_core.charts.style import Spec

WIDTH = 400


def _sized(spec: Spec, width: int = WIDTH) -> Spec:
    return spec | {
        "width": width,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "background": "white",
    }


def svg(spec: Spec, is_wide: bool = False) -> str:
    return vl_convert.vegalite_to_svg(_sized(spec, 2 * WIDTH if is_wide else WIDTH), allowed_base_urls=[])


def png(spec: Spec, scale: float) -> bytes:
    return vl_convert.vegalite_to_png(_sized(spec), scale=scale, allowed_base_urls=[])
