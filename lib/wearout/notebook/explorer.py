"""Sliders and menus, defined once and shown in two ways.

In Jupyter they are ipywidgets on the live solver. A web page has no kernel, so while the book is
built the curves are computed for every combination of values, and explorer.js draws them.
"""

from __future__ import annotations

import base64
import html
import json
import math
import os
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import product
from numbers import Real
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from ..checks import SolverError
from .colours import dark_theme
from .drawing import STATIC, image, picture
from .scenes import GRID, NotPlain, scene, share_limits
from .svg import svg
from .text import PLAIN, cell_text

MAX_FRAMES = 400
_WIDGET = "application/vnd.jupyter.widget-view+json"
View = Callable[..., tuple[Figure, object]]


@dataclass(frozen=True)
class Slider:
    """One slider of an `explorer`: its label, the values it stops at, and where it starts.

    A start that is not among the values becomes one more stop, so it can be a reader's own number.
    A slider whose values are not numbers is shown as a menu.

    Examples
    --------
    >>> from wearout.notebook import Slider
    >>> Slider("Weibull shape", [1, 2, 3, 5], start=3).position
    2
    >>> Slider("Weibull shape", [1, 2, 3, 5], start=2.4).values
    [1, 2, 2.4, 3, 5]
    """

    label: str
    values: Sequence[object]
    start: object

    def __post_init__(self) -> None:
        values: list[Any] = list(self.values)
        start: Any = self.start
        if getattr(start, "shape", None) == ():
            object.__setattr__(self, "start", start := start.item())
        if start in values:
            return
        if not all(map(_is_number, [*values, start])) or math.isnan(start):
            raise ValueError(
                f"start must be one of the values of {self.label!r}, or a number if they are "
                f"numbers; got {start!r}."
            )
        falling = bool(len(values) > 1 and values[0] > values[-1])
        others = [value for value in values if not math.isclose(value, start)]
        object.__setattr__(self, "values", sorted([*others, start], reverse=falling))

    @property
    def position(self) -> int:
        """The index of the starting value."""
        return list(self.values).index(self.start)

    @property
    def stops(self) -> list[str]:
        """The values as text."""
        return [cell_text(value) for value in self.values]


@dataclass(frozen=True)
class Menu:
    """A choice among kinds in an `explorer`: its label, its choices, and the name to start at.

    `choices` maps the names that the reader sees to what the view is given, or lists names that
    are given as they are. Without a `start`, the menu starts at the first.

    Examples
    --------
    >>> import wearout as wo
    >>> from wearout.notebook import Menu
    >>> Menu("Policy", {"age": wo.AgeReplacement, "block": wo.BlockReplacement}, "block").position
    1
    """

    label: str
    choices: Mapping[str, object] | Sequence[str]
    start: str | None = None

    def __post_init__(self) -> None:
        if not len(self.choices):
            raise ValueError(f"choices must hold at least one choice for {self.label!r}.")
        if self.start is not None and self.start not in list(self.choices):
            raise ValueError(f"start must be one of {self.stops}; got {self.start!r}.")

    @property
    def values(self) -> list[object]:
        """What the view is given for each choice."""
        return list(self.choices.values() if isinstance(self.choices, Mapping) else self.choices)

    @property
    def position(self) -> int:
        """The index of the starting choice."""
        return 0 if self.start is None else list(self.choices).index(self.start)

    @property
    def stops(self) -> list[str]:
        """The names of the choices."""
        return [str(name) for name in self.choices]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _slides(control: Slider | Menu) -> bool:
    return isinstance(control, Slider) and all(map(_is_number, control.values))


class Explorer:
    """What `explorer` returns. It shows itself when it is a cell's last expression."""

    def __init__(self, view: View, alt: str, sliders: dict[str, Slider | Menu]) -> None:
        self.view, self.alt, self.sliders = view, alt, sliders
        self.start = tuple(control.position for control in sliders.values())

    def frame(self, positions: Sequence[int]) -> tuple[Figure, str]:
        """The figure and the sentence for these positions of the controls."""
        chosen = zip(self.sliders.items(), positions, strict=True)
        fig, words = self.view(**{name: control.values[i] for (name, control), i in chosen})
        return fig, str(words)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        if os.environ.get(STATIC):
            return {"text/html": self.static()}
        fig, words = self.frame(self.start)
        # The picture stands in for the widget in a saved notebook, until its cell is run.
        data: dict[str, Any] = picture(fig, self.alt)
        self.widget = self._live(data["text/html"], words)
        data[_WIDGET] = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        data["text/html"] += f'<p class="{PLAIN}">{html.escape(words)}</p>'
        return data | {"text/plain": words}

    def _live(self, first: str, words: str) -> ipywidgets.VBox:
        drawing = ipywidgets.HTML(first)  # an Image widget can have no alt text
        sentence = ipywidgets.HTML(html.escape(words))
        controls = [_widget(control) for control in self.sliders.values()]

        def update(_: Any) -> None:
            # A stale answer must never pass for a new one.
            drawing.layout.visibility, sentence.value = "hidden", "Working…"
            try:
                fig, words = self.frame([control.index for control in controls])
                drawing.value = image(svg(fig, self.alt), self.alt)
                drawing.layout.visibility = "visible"
            except (ValueError, SolverError) as error:
                words = f"No answer: {error}"
            except Exception as error:
                sentence.value = html.escape(f"No answer: {error!r}")
                raise
            sentence.value = html.escape(words)

        for control in controls:
            control.observe(update, "index")
        return ipywidgets.VBox([*controls, drawing, sentence])

    def static(self) -> str:
        """HTML that holds every frame's data, and needs nothing from outside.

        It holds the first frame as a figure too, for print and for a browser without scripts.
        """
        controls = list(self.sliders.values())
        frames, still, words = self._frames()
        data = _pooled(frames) | {"stops": [control.stops for control in controls], "grid": GRID}
        text = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
        packed = base64.b64encode(zlib.compress(text.encode(), 9)).decode()
        style, script = (
            files(__package__).joinpath(f"explorer.{kind}").read_text(encoding="utf-8")
            for kind in ("css", "js")
        )
        style += dark_theme(style + text)
        settings = "; ".join(f"{c.label}: {c.stops[c.position]}" for c in controls)
        return (
            f'<div class="wearout-explorer {PLAIN}" data-frames="{packed}">'
            f'<style>{style}</style><div class="live">{"".join(map(_input, controls))}'
            f'<div class="scene" role="img" aria-label="{html.escape(self.alt)}"></div>'
            f'<p class="answer" aria-live="polite"></p></div><div class="still">{still}'
            f"<p>{html.escape(settings)}. {html.escape(words)}</p></div>"
            f"<script>{script}</script></div>"
        )

    def _frames(self) -> tuple[dict[str, Any], str, str]:
        """Every frame, and the first as SVG with its sentence.

        Frames that differ only in their sliders share their axes. A menu may change the units.
        """
        controls = list(self.sliders.values())
        groups: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
        for at in product(*(range(len(control.values)) for control in controls)):
            kinds = tuple(i for i, c in zip(at, controls, strict=True) if not _slides(c))
            groups.setdefault(kinds, []).append(at)
        frames = {}
        for group in groups.values():
            views = {at: self.frame(at) for at in group}
            share_limits([fig for fig, _ in views.values()])
            for at, (fig, words) in views.items():
                try:
                    frame = scene(fig)
                except NotPlain:
                    frame = {"svg": svg(fig, self.alt, for_page=True)}
                frames[",".join(map(str, at))] = frame | {"sentence": words}
                if at == self.start:
                    first = svg(fig, f"{self.alt} ", for_page=True), words  # with ids of its own
        return frames, *first


def _pooled(frames: dict[str, Any]) -> dict[str, Any]:
    """The frames, with each distinct list or object stored once, and named by ``[index]``."""
    pool: dict[str, int] = {}

    def stored(value: Any) -> Any:
        if isinstance(value, dict):
            value = {key: stored(item) for key, item in value.items()}
        elif not isinstance(value, list):
            return value
        elif not all(type(item) is int for item in value):
            value = [stored(item) for item in value]
        return [pool.setdefault(json.dumps(value), len(pool))]

    return {"frames": stored(frames), "pool": [json.loads(text) for text in pool]}


def _widget(control: Slider | Menu) -> Any:
    before_8 = ipywidgets.__version__.startswith("7.")  # which reads a description as HTML
    options = {
        "options": [(stop, i) for i, stop in enumerate(control.stops)],
        "value": control.position,
        "description": html.escape(control.label) if before_8 else control.label,
        "style": {"description_width": "16em"},
        "layout": {"width": "36em", "max_width": "100%"},
    }
    if _slides(control):
        return ipywidgets.SelectionSlider(continuous_update=False, **options)
    return ipywidgets.Dropdown(**options)


def _input(control: Slider | Menu) -> str:
    if _slides(control):
        field = (
            f'<input type="range" autocomplete="off" min="0" max="{len(control.values) - 1}" '
            f'value="{control.position}"><span class="value" aria-hidden="true"></span>'
        )
    else:
        options = "".join(
            f'<option value="{i}"{" selected" * (i == control.position)}>'
            f"{html.escape(name)}</option>"
            for i, name in enumerate(control.stops)
        )
        field = f'<select autocomplete="off">{options}</select>'
    return f"<label><span>{html.escape(control.label)}</span>{field}</label>"


def explorer(view: View, *, alt: str, **sliders: Slider | Menu) -> Explorer:
    """Controls for `view`, which takes one keyword a control and returns a figure and a sentence.

    Each control is a `Slider` or a `Menu`. The sentence is plain text, and `alt` describes the
    figure to those who cannot see it.

    Examples
    --------
    >>> from wearout.notebook import Slider, explorer, figure
    >>> def view(shape):
    ...     fig, ax = figure()
    ...     return fig, f"The shape is {shape}."
    >>> explorer(view, alt="Empty axes.", shape=Slider("Shape", [1, 2, 3], start=2)).frame([0])[1]
    'The shape is 1.'
    """
    for name, control in sliders.items():
        if not isinstance(control, Slider | Menu):
            raise TypeError(f"{name} must be a Slider or a Menu; got {control!r}.")
    frames = math.prod(len(control.values) for control in sliders.values())
    if os.environ.get(STATIC) and frames > MAX_FRAMES:
        raise ValueError(f"These controls have {frames} combinations; a page holds {MAX_FRAMES}.")
    return Explorer(view, alt, sliders)
