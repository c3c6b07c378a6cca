"""What makes a result show itself in a notebook, and when printed."""

from types import ModuleType
from typing import Any


def _views() -> ModuleType:
    # The one import that goes up the layers. The chart libraries take a second to load, so it waits until needed.
    from woe_core.notebook import views

    return views


class Tabulated:
    """`repr` stays one line, for lists and messages. `print` and Jupyter add the main table."""

    def __str__(self) -> str:
        return str(_views().as_text(self))

    def _repr_html_(self) -> str:
        return str(_views().as_html(self))


class Plotted(Tabulated):
    def plot(self) -> Any:
        """The figure that the app and its report draw of this.

        Returns:
            A figure that a notebook shows, offline too. `save(path)` writes it as SVG, PNG or PDF, and `spec` is its
            Vega-Lite specification.
        """
        return _views().figure_of(self)
