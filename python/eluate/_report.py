"""Pages and their figures."""

from __future__ import annotations

import html
import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eluate import _arrays, _native
from eluate._errors import SettingError
from eluate._types import FilePath

if TYPE_CHECKING:
    from plotly.graph_objects import Figure as _PlotlyFigure

# The sizes in pixels that figures can be drawn at.
LEAST_SIZE = (320, 240)
MOST_PIXELS = 10_000


class Figure:
    """One figure of a report.

    A notebook shows it as it is; `to_plotly` gives one to zoom into or to change.
    """

    def __init__(self, native: _native.Figure) -> None:
        self._native = native
        self.id, self.title, self.caption = native.words()

    def __repr__(self) -> str:
        return f"<eluate.Figure {self.id}: {self.title}>"

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def to_plotly(self) -> _PlotlyFigure:
        """A new plotly figure of the same data."""
        import plotly.graph_objects as go

        figure = go.Figure(json.loads(self._native.plotly()), skip_invalid=True)
        title = html.escape(self.title, quote=False)
        return figure.update_layout(title=title, template="plotly_white", barmode="overlay", height=None)

    def to_svg(self, size: tuple[int, int] | None = None) -> str:
        """The figure as SVG, at a width and height in pixels; by default as in the report."""
        return self._native.svg(*self._size(size, 1))

    def save(self, path: FilePath, size: tuple[int, int] | None = None) -> None:
        """Writes it as SVG or PNG, by the ending of `path`. A PNG is by default twice the report's size."""
        ending = Path(path).suffix.lower()
        if ending not in (".svg", ".png"):
            raise SettingError(f"{path}: has no ending that tells its form; end it in .svg or .png")
        is_png = ending == ".png"
        self._native.save(path, is_png, *self._size(size, 2 if is_png else 1))

    def _size(self, size: tuple[int, int] | None, scale: int) -> tuple[int, int]:
        width, height = size or (scale * side for side in self._native.size())
        return (
            _arrays.count(width, "the width", LEAST_SIZE[0], MOST_PIXELS),
            _arrays.count(height, "the height", LEAST_SIZE[1], MOST_PIXELS),
        )


class Report:
    """A page of figures, tables and text."""

    def __init__(self, native: _native.Report) -> None:
        self._native = native

    def __repr__(self) -> str:
        return f"<eluate.Report with the figures {', '.join(self.figures)}>"

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Its figures by their ids, in the order of the page."""
        return {figure.id: figure for figure in map(Figure, self._native.figures())}

    def to_html(self, template: str | None = None) -> str:
        """The whole page, which needs no network. `template` is the text of a MiniJinja template."""
        return self._native.html(template)

    def save(self, path: FilePath, template: str | None = None) -> None:
        """Writes the page to a file that ends in .html."""
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise SettingError(f"{path}: is no name for a page; end it in .html")
        self._native.save(path, template)


def verdict_html(verdict: dict[str, Any]) -> str:
    """A study's verdict for a notebook."""

    def sentence(text: str | None) -> str:
        return html.escape(f"{text[0].upper()}{text[1:].rstrip('.')}.") if text else ""

    problems = "".join(
        f"<li><b>{sentence(problem['text'])}</b> {sentence(problem['advice'])}</li>"
        for problem in verdict["problems"]
    )
    colour = "#e69f00" if problems else "#009e73"
    # The classes keep a notebook from typesetting what stands between two dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="border-left: 4px solid {colour}; padding: 0 1em">'
        f"<h3>{html.escape(verdict['headline'])}</h3><p>{html.escape(verdict['summary'])}</p>"
        f"<ol>{problems}</ol></div>"
    )
