"""What the chapters use to show their work: text, tables, figures, checks and sliders.

Needs the extra ``wearout[book]``.
"""

try:
    from .drawing import COLOURS, Lane, figure, mark, show, timeline
    from .explorer import Slider, explorer
    from .progress import progress
    from .reproduction import agreement, erratum, printed, reproduce, simulated, statement
    from .text import say, table
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"wearout.notebook needs {error.name}. Install wearout with its [book] extra."
    ) from error

__all__ = [
    "COLOURS",
    "Lane",
    "Slider",
    "agreement",
    "erratum",
    "explorer",
    "figure",
    "mark",
    "printed",
    "progress",
    "reproduce",
    "say",
    "show",
    "simulated",
    "statement",
    "table",
    "timeline",
]
