"""Charts drawn without a browser. No URL is allowed, so that drawing makes no request."""

import vl_convert

from woe_core.charts.style import Spec


def svg(spec: Spec) -> str:
    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])


def png(spec: Spec, scale: float) -> bytes:
    return vl_convert.vegalite_to_png(spec, scale=scale, allowed_base_urls=[])


def pdf(spec: Spec) -> bytes:
    return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
