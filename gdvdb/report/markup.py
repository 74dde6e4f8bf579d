"""HTML from Python. Every plain string is escaped, so that names and headers stay text; only `Html` passes as it is."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable

from gdvdb.report.style import visible

Marks = dict[str, object]


class Html(str):
    """Markup that gdvdb made."""

    __slots__ = ()


def joined(*children: object) -> Html:
    """None is left out, and a list is spread."""
    return Html("".join(map(_markup, children)))


def _markup(child: object) -> str:
    if isinstance(child, Html):
        return child
    if isinstance(child, Iterable) and not isinstance(child, str):
        return joined(*child)
    return "" if child is None else html.escape(visible(child))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An underscore in an attribute's name stands for a hyphen, and is dropped at its end.

    >>> tag("p", "<b>", tag("i", 1), class_='"', data_band=None)
    '<p class="&quot;">&lt;b&gt;<i>1</i></p>'
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(visible(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{joined(*children)}</{name}>")


def marks(subject: str | None = None, block: str | None = None, bands: Iterable[str] = ()) -> Marks:
    """The attributes that the page's filter reads. An element without one of them ignores that part of the filter."""
    return {"data_subject": subject, "data_block": block, "data_bands": " ".join(bands) or None}


def group(name: str, *children: object, class_: str = "") -> Html:
    """An element that the filter hides when it has hidden all that is marked inside."""
    return tag(name, *children, class_=f"group {class_}".strip())


def fixed(value: float | None, decimals: int = 3) -> str:
    """
    >>> fixed(-0.0001), fixed(-1.26, 1), fixed(None)
    ('0.000', '−1.3', '')
    """
    return "" if value is None or math.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def number(value: float | None, decimals: int = 3) -> Html:
    return tag("td", fixed(value, decimals), class_="number")


def row(*cells: object, **attributes: object) -> Html:
    """A cell that is not yet a `td` becomes one."""
    whole = (cell if isinstance(cell, Html) and cell.startswith(("<td", "<th")) else tag("td", cell) for cell in cells)
    return tag("tr", whole, **attributes)


def table(headings: Iterable[str], rows: Iterable[Html], caption: str | None = None) -> Html:
    """A heading that begins with `#` stands over numbers."""
    cells = [
        one if isinstance(one, Html) else tag("th", one.lstrip("#"), class_="number" if one[:1] == "#" else None)
        for one in headings
    ]
    parts = caption and tag("caption", caption), tag("thead", tag("tr", cells)) if cells else None, tag("tbody", rows)
    return group("div", tag("table", parts), class_="table")


def note(*children: object) -> Html:
    """Says what the page does not show, and why."""
    return tag("p", *children, class_="note")
