"""Any text as harmless COMMENT lines of RINEX and ANTEX: printable ASCII within 60 columns."""

from __future__ import annotations

import re
import textwrap

_WIDTH = 60
# Some readers look for these anywhere in a line, not just in the label's columns.
_LABEL_LIKE = re.compile(r"(?i:END OF HEADER|(RINEX|ANTEX) VERS|COMPACT RINEX)|(END|START|TIME|TYPES) OF |/ # /")
_SPACE = r"\x20"


def escaped(text: str) -> str:
    r"""
    >>> print(escaped('Süd\nEND OF HEADER'))
    S\xfcd\nEND\x20OF\x20HEADER
    """
    return _LABEL_LIKE.sub(lambda match: match[0].replace(" ", _SPACE), text.encode("unicode_escape").decode())


def unescaped(text: str) -> str:
    return text.encode().decode("unicode_escape")


def tagged(tag: str, text: str) -> list[str]:
    """Lines that open with `tag`. What follows it, stripped and joined, is the escaped text."""
    rest, room, lines = re.sub(r"^ | $", lambda _: _SPACE, escaped(text)), _WIDTH - len(tag), []
    while rest:
        # A blank at either end of a line would be lost.
        ends = (end for end in range(room, 0, -1) if " " not in rest[end - 1 : end + 1] or end >= len(rest))
        if end := next(ends, 0):
            lines.append(tag + rest[:end])
            rest = rest[end:]
        else:
            rest = rest.replace(" ", _SPACE)
    return lines


def prose(text: str, opening: str = "") -> list[str]:
    """An `opening` on each line keeps a user's text from passing for a tag."""
    return [opening + line for line in textwrap.wrap(escaped(text), _WIDTH - len(opening), break_on_hyphens=False)]
