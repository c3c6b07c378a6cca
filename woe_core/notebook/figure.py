"""This module holds `Figure`, which is one chart or several, drawn without a browser."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from woe_core.charts.style import Spec
from woe_core.errors import WoeError
from woe_core.export.atomic_write import write_bytes
from woe_core.export.pictures import pdf, png, svg
from woe_core.public import public_members

_TOP_LEVEL_KEYS = ("$schema", "config", "datasets")
_WIDTH = 720


@public_members("save spec")
@dataclass(frozen=True, repr=False)
class Figure:
    """A figure is what `plot` returns. `spec` is its Vega-Lite specification, which `altair.Chart.from_dict` takes."""

    spec: Spec

    def __repr__(self) -> str:
        return f"<Figure of {self.spec['title']!r}>"

    def _repr_svg_(self) -> str:
        return svg(self.spec)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the figure to a file.

        Args:
            path: ends in .svg, .png or .pdf.
        """
        match Path(path).suffix.lower():
            case ".svg":
                content = svg(self.spec).encode()
            case ".png":
                content = png(self.spec, scale=2)
            case ".pdf":
                content = pdf(self.spec)
            case _:
                raise WoeError(f"{Path(path).name!r} must end in .svg, .png or .pdf.")
        write_bytes(content, path)


def figure(title: str, *charts: Spec, columns: int = 2) -> Figure:
    """Return a figure with the charts side by side in so many columns, each with its own colours."""
    width = _WIDTH // min(columns, len(charts))
    parts = [
        {key: value for key, value in chart.items() if key not in _TOP_LEVEL_KEYS} | {"width": width}
        for chart in charts
    ]
    return Figure(
        {
            "$schema": charts[0]["$schema"],
            "title": title,
            "background": "white",
            "datasets": {name: rows for chart in charts for name, rows in chart.get("datasets", {}).items()},
            "concat": parts,
            "columns": columns,
            "resolve": {"scale": dict.fromkeys(("color", "shape", "strokeDash", "size"), "independent")},
        }
    )
