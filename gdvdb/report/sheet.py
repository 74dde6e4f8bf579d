"""A matplotlib figure of rows of panels, and how it becomes a file. Sizes are in inches, so type is never scaled."""

from __future__ import annotations

import contextlib
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from gdvdb.errors import UsageError
from gdvdb.exchange.writing import replacing
from gdvdb.report.style import ANGLE_LABELS, COLOURS, DASHES, band_order, grouped, system_of, visible

MARKERS = "os^Dv<>"
_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DPI, _MOST_PIXELS = 300, 24e6
_GAP_IN = 0.2
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # names come from users and from file headers
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.labelspacing": 0.35,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "gdvdb",
}


class Sheet:
    """Filled from the top down. The saved file is cut to what was drawn."""

    def __init__(self) -> None:
        self.figure = Figure(figsize=(1, 1))  # so that figure coordinates are inches
        self._top_in = self._width_in = 0.0

    def row(self, count: int, width_in: float, height_in: float, below_in: float = 0.68) -> list[Axes]:
        """Panels side by side that share their vertical axis."""
        panels: list[Axes] = []
        for place in range(count):
            box = place * (width_in + _GAP_IN), self._top_in - height_in, width_in, height_in
            panels.append(self.figure.add_axes(box, sharey=panels[0] if panels else None))
            panels[-1].grid(True)
            panels[-1].tick_params(labelleft=not place)
        panels[0].yaxis.set_major_locator(MaxNLocator(7 if height_in > 1.2 else 5, steps=[1, 2, 5, 10]))
        self._top_in -= height_in + below_in
        self._width_in = max(self._width_in, count * (width_in + _GAP_IN))
        return panels

    def named_lines(
        self, names: list[str], count: int, width_in: float, line_in: float = 0.15, below_in: float = 0.68
    ) -> list[Axes]:
        """Panels whose vertical axis lists the names, the first at the top."""
        panels = self.row(count, width_in, max(line_in * len(names), 0.5), below_in)
        panels[0].set_yticks(range(len(names)), [short(name) for name in names], fontsize=6.5)
        panels[0].set_ylim(len(names) - 0.5, -0.5)
        for panel in panels:
            panel.tick_params(left=False)
        return panels

    def caption(self, text: str) -> None:
        """The conventions travel with the picture. Below the panels, they are easy to crop."""
        lines = textwrap.wrap(visible(text), max(round(18 * self._width_in), 70))
        self.figure.text(0, self._top_in + 0.18, "\n".join(lines), va="top", fontsize=7, color="#444444")


def format_of(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _UNDATED:
        raise UsageError(f"{path}: the suffix chooses the format of a plot. Give .png, .svg or .pdf.")
    return kind


@contextlib.contextmanager
def sheet_for(path: Path) -> Iterator[Sheet]:
    """Saved when the block ends. The user's own matplotlib settings are neither used nor changed."""
    kind = format_of(path)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a box is drawn in its place
        sheet = Sheet()
        yield sheet
        box = sheet.figure.get_tightbbox().padded(0.06)
        dpi = min(_DPI, int(math.sqrt(_MOST_PIXELS / box.width / box.height)), int(30_000 / max(box.size)))
        with replacing(path) as draft:
            sheet.figure.savefig(draft, format=kind, dpi=dpi, bbox_inches=box, metadata=_UNDATED[kind])


def panel_size_in(columns: int) -> tuple[float, float]:
    """Up to three panels and a legend fill the width of a journal page."""
    return {1: (3.2, 2.3), 2: (2.6, 2.0), 3: (1.8, 1.6)}.get(columns, (1.55, 1.4))


def bands_by_system(bands: Iterable[str]) -> list[list[str]]:
    return list(grouped(sorted(set(bands), key=band_order), system_of).values())


def line_style(number: int | None) -> dict[str, Any]:
    """A line without a number is part of the grey background."""
    if number is None:
        return {"color": "#aaaaaa", "linestyle": "solid"}
    dashes = DASHES[number % len(DASHES)]
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": (0, dashes) if dashes else "solid"}


def short(text: object, most: int = 44) -> str:
    line = visible(text).replace("\n", "\\n").replace("\t", " ")
    return line if len(line) <= most else f"{line[: most - 13]}…{line[-12:]}"  # the end holds version or split


def legend(panel: Axes, entries: Mapping[str, Artist], title: str | None = None) -> None:
    """To the right of the panel."""
    if not entries:
        return
    rows = max(int(panel.get_position().height / 0.15), 6)
    box = panel.legend(
        list(entries.values()),
        ["x"] * len(entries),  # matplotlib would drop a name that begins with an underscore
        title=title,
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        borderaxespad=0,
        ncols=math.ceil(len(entries) / rows),
    )
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set_text(short(name))


def angle_axis(panel: Axes, angle: str, most_deg: float, zero_line: bool = True) -> None:
    panel.set_xlabel(ANGLE_LABELS[angle])
    panel.set_xlim(0, 90 if angle == "elevation" else math.ceil(most_deg))
    is_narrow = panel.get_position().width < 2
    panel.xaxis.set_major_locator(MultipleLocator((30 if is_narrow else 15) if angle == "elevation" else 2 + is_narrow))
    if zero_line:
        panel.axhline(0, color="#888888", linewidth=0.6, zorder=1)
