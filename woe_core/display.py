"""This module holds the base classes that make a result show itself in a notebook, and when it is printed."""

from types import ModuleType
from typing import Any


def _import_views() -> ModuleType:
    # This is the one import from a higher layer of the package. It waits until it is needed, because the chart
    # libraries take a second to load.
    from woe_core.notebook import views

    return views


class Tabulated:
    """This base class makes `print` and Jupyter show a result's main table.

    `repr` stays one line long, for use in lists and messages.
    """

    def __str__(self) -> str:
        return str(_import_views().as_text(self))

    def _repr_html_(self) -> str:
        return str(_import_views().as_html(self))


class Plotted(Tabulated):
    """This base class gives a result a `plot` method, as well as its table."""

    def plot(self) -> Any:
        """Return the figure that the app and its report draw of this result.

        Returns:
            A figure that a notebook shows, offline too. `save(path)` writes it as SVG, PNG or PDF, and `spec` is its
            Vega-Lite specification.
        """
        return _import_views().main_figure(self)
