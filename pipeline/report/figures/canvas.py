"""What the plots share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "blastrel",
    "text.parse_math": False,  # a user's name may hold dollar signs
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#8a8a8a"
# Okabe and Ito's colours, each with its own dashes and marker.
SERIES = (
    (BLUE, "-", "o"),
    (ORANGE, "--", "s"),
    ("#009E73", "-.", "^"),
    ("#CC79A7", ":", "D"),
    ("#555555", "-", "v"),
)
MARKS = {
    "pass": ("#00704a", "o"),
    "fail": ("#b3261e", "X"),
    "inconclusive": ("#9a6700", "D"),
    "conditional": ("#31557f", "s"),
}
_LONGEST_LABEL = 28


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the reader's browser draws the text, with its own fonts
        yield


def sheet(height: float, left: float = 0.7, bottom: float = 0.5, top: float = 0.2) -> Figure:
    """Eight inches wide, with margins in inches: automatic layout would double the time of drawing."""
    figure = Figure(figsize=(8, height))
    figure.subplots_adjust(left / 8, bottom / height, 0.975, 1 - top / height, wspace=0.28, hspace=0.45)
    return figure


def as_svg(figure: Figure) -> bytes:
    figure.savefig(
        file := io.BytesIO(), format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    return file.getvalue()


def label(name: str) -> str:
    short = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
    return f" {short}" if short.startswith("_") else short  # a legend would hide it


def plain_ticks(axis: Axis) -> None:
    """For a logarithmic axis whose limits are set."""
    low, high = axis.get_view_interval()
    steps = (1,) if high / low > 40 else (1, 2, 5) if high / low > 6 else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    axis.set_major_locator(LogLocator(subs=steps, numticks=12) if high / low > 2 else MaxNLocator(6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())
