"""Fixed-width text from whole arrays. Text is an array of ASCII bytes, with the columns on the last axis."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

BLANK, ZERO = ord(" "), ord("0")


def labelled(content: str, label: str) -> str:
    """A header line of RINEX or ANTEX."""
    if len(content) > 60:
        raise ValueError(f"{content!r} does not fit the 60 columns of {label}")
    return f"{content:<60}{label:<20}\n"


def integers(values: NDArray, width: int, least_digits: int = 1) -> NDArray:
    """Fortran's Iw.m for numbers that are not negative; shape (n, width)."""
    powers = 10 ** np.arange(width - 1, -1, -1)
    shown = (values[:, None] >= powers) | (powers < 10**least_digits)
    return np.where(shown, values[:, None] // powers % 10 + ZERO, BLANK).astype(np.uint8)


def side_by_side(rows: int, *parts: str | NDArray) -> NDArray:
    """Joins columns of text; a string repeats on every row."""
    return np.hstack(
        [
            np.tile(np.frombuffer(part.encode(), np.uint8), (rows, 1)) if isinstance(part, str) else part
            for part in parts
        ]
    )


def _words(text: NDArray) -> NDArray:
    return np.ascontiguousarray(text).view("<u4")


def _padding_to_subtract() -> NDArray:
    """Turns leading zeros into blanks and a sign. Row: digits before the point, plus 11 if negative; 0 blanks all."""
    zeros = "0000000000.000"
    texts = [f"{sign + '0' * digits}.000".rjust(14)[-14:] for sign in ("", "-") for digits in range(11)]
    texts[0] = " " * 14
    wanted = np.frombuffer("".join(text + "00" for text in texts).encode(), np.uint8).reshape(-1, 16)
    return _words(np.frombuffer(f"{zeros}00".encode(), np.uint8) - wanted)


# Looking up four characters at a time is many times faster than dividing out each digit.
_FOUR_DIGITS = _words(integers(np.arange(10_000), 4, 4))[:, 0]
_AROUND_POINT = _words(np.insert(integers(np.arange(1000), 3, 3), 2, ord("."), axis=1))[:, 0]
_TWO_DIGITS = _words(np.pad(integers(np.arange(100), 2, 2), ((0, 0), (0, 2))))[:, 0]
_FLAG = np.array([BLANK, *range(ZERO + 1, ZERO + 10)], "<u4")
_FLAG_PAIRS = (_FLAG[:, None] << 16 | _FLAG << 24).ravel()
_PADDING = _padding_to_subtract()


def observation_fields(values: NDArray, lli: NDArray, strength: NDArray) -> NDArray:
    """F14.3 and two flag digits, shape (*values.shape, 16). NaN and a flag of 0 are left blank."""
    missing = np.isnan(values)
    signed = np.rint(np.where(missing, 0.0, values) * 1000)
    if signed.max(initial=0) >= 1e13 or signed.min(initial=0) <= -1e12:
        raise ValueError("a value does not fit the format F14.3")
    thousandths = np.abs(signed).astype(np.int64)
    hundreds = (thousandths // 100_000).astype(np.int32)
    rest = (thousandths - hundreds * np.int64(100_000)).astype(np.int32)
    millions, tenths = hundreds // 10_000, rest // 100
    words = np.empty((*values.shape, 4), "<u4")
    words[..., 0] = _FOUR_DIGITS.take(millions)
    words[..., 1] = _FOUR_DIGITS.take(hundreds - 10_000 * millions)
    words[..., 2] = _AROUND_POINT.take(tenths)
    words[..., 3] = _TWO_DIGITS.take(rest - 100 * tenths) | _FLAG_PAIRS.take(10 * lli + strength)
    layout = (~missing).astype(np.uint8) + np.uint8(11) * (signed < 0) + (thousandths >= 10_000)
    for power in range(8):
        layout += hundreds >= 10**power
    words -= _PADDING.take(layout, axis=0)
    return words.view(np.uint8)


def joined_lines(text: NDArray) -> bytes:
    """The rows of `text` without trailing blanks, each ended by a newline. Its last column must be blank."""
    width = text.shape[1]
    lengths = np.strings.str_len(np.strings.rstrip(text.view(f"S{width}")[:, 0], b" "))
    text[np.arange(len(text)), lengths] = ord("\n")
    return text[np.arange(width, dtype=np.int16) <= lengths.astype(np.int16)[:, None]].tobytes()
