"""Figures in the book's one style."""

from __future__ import annotations

import html
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, overload

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import NDArray

from .colours import COLOURS
from .svg import svg
from .text import PLAIN, say, title

#: The book's build sets this environment variable, and gets outputs that suit a web page.
STATIC = "WEAROUT_STATIC_EXPLORERS"

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "font.size": 10.5,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 2,
}
_DPI = 150

#: An array of axes.
Panels = NDArray[np.object_]


@overload
def figure(
    rows: Literal[1] = 1, columns: Literal[1] = 1, *, height: float = 3.4, **options: object
) -> tuple[Figure, Axes]: ...
@overload
def figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: object
) -> tuple[Figure, Panels]: ...
def figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: object
) -> tuple[Figure, Axes | Panels]:
    """A figure as wide as the page, and its axes. `options` go to Matplotlib's `subplots`.

    It sets Matplotlib's defaults to the book's style.

    Examples
    --------
    >>> from wearout.notebook import figure
    >>> fig, (left, right) = figure(1, 2)
    >>> fig.get_size_inches().tolist()
    [7.0, 3.4]
    """
    mpl.rcParams.update(_STYLE)
    fig = Figure(figsize=(7, height), dpi=_DPI, layout="constrained", facecolor="white")
    return fig, fig.subplots(rows, columns, **options)  # type: ignore[call-overload]


def image(drawing: str, alt: str) -> str:
    """HTML that shows an SVG drawing as an image."""
    address = re.sub(r'[%#&"$\n]', lambda character: f"%{ord(character[0]):02X}", drawing)
    return (
        f'<img alt="{html.escape(alt)}" style="max-width:100%" src="data:image/svg+xml,{address}">'
    )


def picture(fig: Figure, alt: str) -> dict[str, str]:
    """The forms in which Jupyter, or the book's build, is offered a figure."""
    if os.environ.get(STATIC):
        drawing = svg(fig, alt, for_page=True)
        return {"text/html": f'<div class="wearout-figure {PLAIN}">{drawing}</div>'}
    # JupyterLab hides the SVG outputs of a notebook that it has not run, but shows them in HTML.
    drawing = svg(fig, alt)
    return {"image/svg+xml": drawing, "text/html": image(drawing, alt), "text/plain": alt}


def show(fig: Figure, *, caption: str, alt: str, label: str = "") -> None:
    """Show a figure, with a Markdown caption, and `alt` to describe it to those who cannot see it.

    The text can refer to the figure by its `label`.

    Examples
    --------
    >>> from wearout.notebook import figure, show
    >>> fig, ax = figure()
    >>> show(fig, caption="Nothing yet.", alt="Empty axes.")
    {'image/svg+xml': ...}
    {'text/markdown': '**Figure.** Nothing yet.'}
    """
    display(picture(fig, alt), raw=True)
    say(f"{title(label, 'Figure')} {caption}")


def mark(ax: Axes, x: float, y: float, label: str = "", *, colour: str = COLOURS["black"]) -> None:
    """Mark an optimum with a dot and a label. One at infinity ("never") gets no mark.

    Examples
    --------
    >>> from wearout.notebook import figure, mark
    >>> fig, ax = figure()
    >>> mark(ax, 3.0, 1.0, "best")
    >>> ax.texts[0].get_text()
    'best'
    """
    if math.isfinite(x) and math.isfinite(y):
        ax.plot([x], [y], "o", color=colour, markersize=7, markeredgecolor="white", zorder=5)
        ax.annotate(label, (x, y), (0, -15), textcoords="offset points", ha="center", color=colour)


_EVENTS = {
    "failure": ("X", "red"),
    "planned": ("s", "blue"),
    "repair": ("^", "orange"),
    "swap": ("o", "green"),
    "used": ("D", "purple"),
    "other": ("v", "grey"),
}


@dataclass(frozen=True)
class Lane:
    """One line of a `timeline`.

    `events` maps a kind to its times. The kinds, each with its own symbol, are "failure",
    "planned", "repair", "swap", "used" and "other". `spans` are (start, end, colour, words), and
    `ticks` maps times to labels under the line.

    Examples
    --------
    >>> from wearout.notebook import Lane
    >>> Lane("Block", {"failure": [0.7], "planned": [1, 2]}, ticks={1: "$T$", 2: "$2T$"}).label
    'Block'
    """

    label: str
    events: Mapping[str, Sequence[float]]
    spans: Sequence[tuple[float, float, str, str]] = ()
    ticks: Mapping[float, str] | None = None


def timeline(lanes: Sequence[Lane], *, end: float, legend: Mapping[str, str]) -> Figure:
    """Draw histories from time 0 to `end`. `legend` says what each kind of event means here.

    Examples
    --------
    >>> from wearout.notebook import Lane, timeline
    >>> fig = timeline([Lane("", {"planned": [1, 2]})], end=3, legend={"planned": "replacement"})
    >>> [text.get_text() for text in fig.legends[0].texts]
    ['replacement']
    """
    columns = len(legend) if sum(len(words) + 8 for words in legend.values()) < 90 else 2
    fig, ax = figure(height=0.95 * len(lanes) + 0.25 * math.ceil(len(legend) / columns) + 0.15)
    ax.set(xlim=(-0.01 * end, 1.07 * end), ylim=(-len(lanes) + 0.55, 0.55))
    ax.axis("off")

    def draw(kind: str, times: Sequence[float], y: float, **options: Any) -> None:
        marker, colour = _EVENTS[kind]
        ax.plot(times, [y] * len(times), marker, color=COLOURS[colour], ms=9, zorder=4, **options)

    for row, lane in enumerate(lanes):
        y = -row
        ax.annotate("", (end, y), (0, y), arrowprops={"arrowstyle": "->", "shrinkA": 0})
        ax.text(1.005 * end, y, "time", va="center", fontsize=9, color=COLOURS["grey"])
        ax.text(0, y + 0.38, lane.label, fontweight="bold", fontsize=10)
        for start, stop, colour, words in lane.spans:
            shade = COLOURS[colour]
            ax.fill_between([start, stop], y - 0.1, y + 0.1, color=shade, alpha=0.25, linewidth=0)
            ax.text((start + stop) / 2, y + 0.15, words, ha="center", fontsize=9)
        for time, label in (lane.ticks or {}).items():
            ax.plot([time, time], [y - 0.14, y], color=COLOURS["black"], linewidth=0.8)
            ax.text(time, y - 0.17, label, ha="center", va="top")
        for kind, times in lane.events.items():
            draw(kind, times, y)
    for kind, words in legend.items():
        draw(kind, [], 0, label=words)
    fig.legend(loc="outside lower center", ncols=columns, handletextpad=0.1, columnspacing=1.2)
    return fig
