"""Drawing Vega-Lite charts as image files, without a browser. No URL is allowed, so drawing makes no request."""

import vl_convert

from woe_core.charts.style import Spec


def svg(spec: Spec) -> str:
    """Return the chart as the text of an SVG image."""
    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])


def png(spec: Spec, scale: float) -> bytes:
    """Return the chart as a PNG image, enlarged by the factor `scale`."""
    return vl_convert.vegalite_to_png(spec, scale=scale, allowed_base_urls=[])


def pdf(spec: Spec) -> bytes:
    """Return the chart as a PDF document."""
    return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
