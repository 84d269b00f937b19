"""Sliders, defined once and shown in two ways.

In Jupyter they are ipywidgets on the live solver. A web page has no kernel, so while the book is
built every combination of values is drawn beforehand, and plain range inputs choose among them.
"""

from __future__ import annotations

import base64
import html
import json
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from ..checks import SolverError
from .drawing import image_bundle, png
from .text import cell_text

#: The book's build sets this environment variable.
STATIC = "WEAROUT_STATIC_EXPLORERS"
MAX_FRAMES = 200


@dataclass(frozen=True)
class Slider:
    """One slider of an `explorer`: its label, the values it stops at, and where it starts.

    Examples
    --------
    >>> from wearout.notebook import Slider
    >>> Slider("Weibull shape", [1, 2, 3, 5], start=3).position
    2
    """

    label: str
    values: Sequence[Any]
    start: Any

    def __post_init__(self) -> None:
        if self.start not in list(self.values):
            raise ValueError(f"start must be one of the slider's values; got {self.start!r}.")

    @property
    def position(self) -> int:
        """The index of the starting value."""
        return list(self.values).index(self.start)

    @property
    def stops(self) -> list[str]:
        """The values as text."""
        return [cell_text(value) for value in self.values]


class Explorer:
    """What `explorer` returns. It shows itself when it is a cell's last expression."""

    def __init__(
        self, view: Callable[..., tuple[Figure, Any]], alt: str, sliders: dict[str, Slider]
    ) -> None:
        self.view, self.alt, self.sliders = view, alt, sliders

    def frame(self, positions: Sequence[int]) -> tuple[Figure, str]:
        """The figure and the sentence for these positions of the sliders."""
        chosen = zip(self.sliders.items(), positions, strict=True)
        fig, words = self.view(**{name: slider.values[i] for (name, slider), i in chosen})
        return fig, str(words)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if os.environ.get(STATIC):
            return {"text/html": self.static()}, {}
        fig, words = self.frame([slider.position for slider in self.sliders.values()])
        # The picture stands in for the widget in a saved notebook, until its cell is run.
        data, metadata = image_bundle(fig, self.alt)
        live = self._live(data["image/png"], words)
        return live._repr_mimebundle_() | data | {"text/plain": words}, metadata

    def _image(self, picture: str) -> str:
        return (
            f'<img alt="{html.escape(self.alt)}" style="width:700px;max-width:100%" '
            f'src="data:image/png;base64,{picture}">'
        )

    def _live(self, picture: str, words: str) -> ipywidgets.VBox:
        image = ipywidgets.HTML(self._image(picture))  # an Image widget can have no alt text
        sentence = ipywidgets.HTML(html.escape(words))
        controls = [
            ipywidgets.SelectionSlider(
                options=slider.stops,
                index=slider.position,
                description=slider.label,
                continuous_update=False,
                style={"description_width": "16em"},
                layout={"width": "36em", "max_width": "100%"},
            )
            for slider in self.sliders.values()
        ]

        def update(_: Any) -> None:
            image.layout.visibility = "hidden"  # a stale figure must never pass for a new one
            try:
                fig, words = self.frame([control.index for control in controls])
                image.value = self._image(base64.b64encode(png(fig)).decode())
                image.layout.visibility = "visible"
            except (ValueError, SolverError) as error:
                words = f"No answer: {error}"
            sentence.value = html.escape(words)

        for control in controls:
            control.observe(update, "index")
        self.widget = ipywidgets.VBox([*controls, image, sentence])
        return self.widget

    def static(self) -> str:
        """HTML that holds every frame, and needs nothing from outside."""
        sliders = list(self.sliders.values())
        frames = {}
        for positions in product(*(range(len(slider.values)) for slider in sliders)):
            fig, words = self.frame(positions)
            frames[",".join(map(str, positions))] = [base64.b64encode(png(fig)).decode(), words]
        picture, words = frames[",".join(str(slider.position) for slider in sliders)]
        data = json.dumps({"frames": frames, "stops": [slider.stops for slider in sliders]})
        controls = "".join(
            f'<label><span>{html.escape(s.label)}</span><input type="range" autocomplete="off" '
            f'min="0" max="{len(s.values) - 1}" value="{s.position}">'
            f"<output>{html.escape(s.stops[s.position])}</output></label>"
            for s in sliders
        )
        return (
            f'<div class="wearout-explorer tex2jax_ignore mathjax_ignore">{controls}'
            f'{self._image(picture)}<p aria-live="polite">{html.escape(words)}</p>'
            f"<script>{_SCRIPT}({data.replace('<', _LESS_THAN)});</script></div>"
        )


_LESS_THAN = "\\u003c"  # so that no text can close the script
_SCRIPT = """(data => {
  const box = document.currentScript.parentElement, inputs = [...box.querySelectorAll("input")];
  const update = () => {
    const [picture, words] = data.frames[inputs.map(input => input.value).join()];
    box.querySelector("img").src = "data:image/png;base64," + picture;
    box.querySelector("p").textContent = words;
    inputs.forEach((input, i) => {
      input.nextSibling.textContent = data.stops[i][input.value];
      input.setAttribute("aria-valuetext", data.stops[i][input.value]);
    });
  };
  box.addEventListener("input", update);
  update();
})"""


def explorer(view: Callable[..., tuple[Figure, Any]], *, alt: str, **sliders: Slider) -> Explorer:
    """Sliders for `view`, which takes one keyword a slider and returns a figure and a sentence.

    The sentence is plain text, and `alt` describes the figure to those who cannot see it.

    Examples
    --------
    >>> from wearout.notebook import Slider, explorer, figure
    >>> def view(shape):
    ...     fig, ax = figure()
    ...     return fig, f"The shape is {shape}."
    >>> explorer(view, alt="Empty axes.", shape=Slider("Shape", [1, 2, 3], start=2)).frame([0])[1]
    'The shape is 1.'
    """
    frames = math.prod(len(slider.values) for slider in sliders.values())
    if os.environ.get(STATIC) and frames > MAX_FRAMES:
        raise ValueError(f"These sliders have {frames} combinations; a page holds {MAX_FRAMES}.")
    return Explorer(view, alt, sliders)
