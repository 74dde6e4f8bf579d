"""Kernels for the pieces that plain and Hatanaka observation files share: epoch lines, satellite ids and rows.

Text is an array of bytes in which line `k` is `text[bounds[k]:bounds[k + 1] - 1]`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gdvdb.formats.obs_layout import MAX_SIGNALS
from gdvdb.formats.observations import PHASE_BREAK
from gdvdb.kernel import kernel_step

Array = Any  # a numpy array inside a kernel

# Why a scan returns.
NEED_TEXT, NEED_ROOM, EVENT, NEW_HEADER, LOST_HEADER = range(5)
# Places in the cursor, which a scan reads and updates.
(
    LINE,  # the next line to read
    LINE_BASE,  # the file's line number of line 0
    ROWS,
    EPOCHS,
    SEEKING,  # 1 while looking for a sound epoch after a fault
    FAULTS,
    FIRST_FAULT_LINE,
    EVENT_FLAG,
    EVENT_LINES,  # the lines of an event end before LINE
    CUT_LINE,  # where the epoch starts that the file ends in
    EXTRA_FIELDS,
    BLANK_LAST_LINES,  # 1 once a RINEX 2 record has ended in a blank line
    SERIAL,  # counts Hatanaka epochs
    LAST_EPOCH_ROW,
    CURSOR_SIZE,
) = range(15)
# How the text ends.
MORE_FOLLOWS, ENDS_WITH_NEWLINE, ENDS_IN_LINE = range(3)
# Places in a parsed epoch line.
TIME_NS, FLAG, COUNT = range(3)

SPACE, MINUS, POINT, ZERO, AMPERSAND, GREATER = (ord(character) for character in " -.0&>")
SATELLITE_COUNT = 26 * 100
MAX_EPOCH_SATELLITES = 1000
_RINEX_LABEL, _CRINEX_LABEL, _END_LABEL = tuple(b"rinex ve"), tuple(b"crinex v"), tuple(b"end of h")


class Rows(NamedTuple):
    """What a scan writes, in the order of the file."""

    epochs_ns: Array
    key: Array
    epoch_index: Array
    digits: Array  # (rows, 3): code, phase and strength as written, without the point; 0 is missing
    flags: Array
    line: Array  # the line number on which the satellite's record starts

    @classmethod
    def empty(cls, size: int) -> Rows:
        int32s = [np.empty(size, np.int32) for _ in range(3)]
        digits, flags = np.empty((size, 3), np.int64), np.empty(size, np.uint8)
        return cls(np.empty(size, np.int64), int32s[0], int32s[1], digits, flags, int32s[2])


class Scratch(NamedTuple):
    epoch: Array  # a parsed epoch line
    other_epoch: Array
    satellites: Array
    digits: Array  # one record's fields
    lli: Array
    seen_in: Array  # by satellite: the last epoch that held it
    record_length: Array  # by satellite: how far its last record reached
    passed_over: Array  # by system letter: records of systems that are not stored


@kernel_step
def char_at(text: Array, position: int, end: int) -> int:
    """Columns past the end of a line are blank."""
    return np.int64(text[position]) if position < end else SPACE  # type: ignore[return-value]


@kernel_step
def trimmed_end(text: Array, start: int, end: int) -> int:
    while end > start and (text[end - 1] == SPACE or text[end - 1] == 9):
        end -= 1
    return end


@kernel_step
def whole_number(text: Array, start: int, stop: int, end: int) -> int:
    """Digits between blanks: -1 if there are none, -2 if there is anything else."""
    value, closed = -1, False
    for position in range(start, stop):
        character = char_at(text, position, end)
        if character == SPACE:
            closed = value >= 0
        elif ZERO <= character <= ZERO + 9 and not closed:
            value = max(value, 0) * 10 + character - ZERO
        else:
            return -2
    return value


@kernel_step
def _days_since_1970(year: int, month: int, day: int) -> int:
    year -= 1 if month < 3 else 0  # years that start in March end with the leap day
    day_of_year = (153 * ((month + 9) % 12) + 2) // 5 + day - 1
    return year * 365 + year // 4 - year // 100 + year // 400 + day_of_year - 719_468


@kernel_step
def _time_ns(text: Array, start: int, after_year: int, end: int) -> int:
    """-1 unless the columns hold ` yyyy mm dd hh mm ss.sssssss` or its two-digit form."""
    year = whole_number(text, start + 1, after_year, end)
    month = whole_number(text, after_year, after_year + 3, end)
    day = whole_number(text, after_year + 3, after_year + 6, end)
    hour = whole_number(text, after_year + 6, after_year + 9, end)
    minute = whole_number(text, after_year + 9, after_year + 12, end)
    second = whole_number(text, after_year + 12, after_year + 15, end)
    if after_year - start == 3 and year >= 0:
        year += 1900 if year >= 80 else 2000
    if not (1980 <= year < 2200 and 1 <= month <= 12 and day >= 1 and 0 <= hour <= 24 and 0 <= minute <= 60):
        return -1
    days = _days_since_1970(year, month, day)
    if days >= _days_since_1970(year + month // 12, month % 12 + 1, 1):
        return -1
    if not -1 <= second <= 60 or char_at(text, after_year + 15, end) != POINT:
        return -1
    fraction = 0
    for position in range(after_year + 16, after_year + 23):
        digit = whole_number(text, position, position + 1, end)
        if digit == -2:
            return -1
        fraction = fraction * 10 + max(digit, 0)
    return (((days * 24 + hour) * 60 + minute) * 60 + max(second, 0)) * 1_000_000_000 + fraction * 100


@kernel_step
def parse_epoch(text: Array, start: int, end: int, rinex2: bool, epoch: Array) -> bool:
    """Fill `epoch` from an epoch line, if it is one. Only an event may leave its time blank."""
    if char_at(text, start, end) != (SPACE if rinex2 else GREATER):
        return False
    after_year = start + (3 if rinex2 else 6)
    flag = whole_number(text, after_year + 23, after_year + 26, end)
    count = whole_number(text, after_year + 26, after_year + 29, end)
    if not -1 <= flag <= 6 or count == -2 or (count == -1 and not 2 <= flag <= 5):
        return False
    epoch[TIME_NS], epoch[FLAG], epoch[COUNT] = _time_ns(text, start, after_year, end), max(flag, 0), max(count, 0)
    if epoch[TIME_NS] >= 0:
        return True
    return 2 <= flag <= 5 and whole_number(text, start + 1, after_year + 25, end) == -1


@kernel_step
def parse_satellite(text: Array, start: int, end: int) -> int:
    """The letter's place in the alphabet times 100 plus the number, or -1. A blank letter is G."""
    character = char_at(text, start, end)
    letter = 6 if character == SPACE else (character | 32) - 97
    number = whole_number(text, start + 1, start + 3, end)
    if not 0 <= letter < 26 or number < 0 or char_at(text, start + 2, end) == SPACE:
        return -1
    return letter * 100 + number


@kernel_step
def _has_label(text: Array, start: int, end: int, label: tuple[int, ...]) -> bool:
    for offset in range(len(label)):  # noqa: SIM110 (kernels have no generators)
        if char_at(text, start + 60 + offset, end) | 32 != label[offset]:
            return False
    return True


@kernel_step
def header_status(text: Array, start: int, end: int) -> int:
    """In files joined end to end: NEW_HEADER on a header's first line, LOST_HEADER on its last; else NEED_TEXT."""
    if _has_label(text, start, end, _RINEX_LABEL) or _has_label(text, start, end, _CRINEX_LABEL):
        return NEW_HEADER
    return LOST_HEADER if _has_label(text, start, end, _END_LABEL) else NEED_TEXT


@kernel_step
def note_fault(cursor: Array, line: int) -> None:
    if not cursor[SEEKING]:
        if not cursor[FAULTS]:
            cursor[FIRST_FAULT_LINE] = cursor[LINE_BASE] + line
        cursor[FAULTS] += 1
    cursor[SEEKING] = 1


@kernel_step
def has_room(rows: Rows, cursor: Array, satellite_count: int) -> bool:
    return cursor[ROWS] + satellite_count * MAX_SIGNALS <= len(rows.key) and cursor[EPOCHS] < len(rows.epochs_ns)


@kernel_step
def write_record(
    rows: Rows, row: int, cursor: Array, scratch: Scratch, letters: Array, columns: Array, satellite: int, line: int
) -> int:
    """Write a row for each signal that the record in `scratch` has a value of. Returns the next free row."""
    letter = satellite // 100
    system = letters[letter, 1]
    if system < 0:
        scratch.passed_over[letter] += 1
        return row
    power_failed = PHASE_BREAK if scratch.epoch[FLAG] == 1 else 0
    for slot in range(letters[letter, 2]):
        # Column -1 is the scratch's last field, which stays 0.
        code = scratch.digits[columns[system, slot, 0]]
        phase = scratch.digits[columns[system, slot, 1]]
        strength = scratch.digits[columns[system, slot, 2]]
        if code or phase or strength:
            rows.key[row] = (system * 100 + satellite % 100) * MAX_SIGNALS + slot
            rows.epoch_index[row] = cursor[EPOCHS]
            rows.digits[row, 0], rows.digits[row, 1], rows.digits[row, 2] = code, phase, strength
            rows.flags[row] = (scratch.lli[columns[system, slot, 1]] if phase else 0) | power_failed
            rows.line[row] = cursor[LINE_BASE] + line
            row += 1
    return row


@kernel_step
def keep_epoch(rows: Rows, row: int, cursor: Array, time_ns: int) -> None:
    cursor[LAST_EPOCH_ROW] = cursor[ROWS]
    if row > cursor[ROWS]:
        rows.epochs_ns[cursor[EPOCHS]] = time_ns
        cursor[EPOCHS] += 1
    cursor[ROWS], cursor[SEEKING] = row, 0


@kernel_step
def event_length(text: Array, bounds: Array, line: int, rinex2: bool, scratch: Scratch) -> int:
    """How many lines belong to the event on `line`: those announced, but no epoch that a wrong count would eat."""
    for offset in range(min(scratch.epoch[COUNT], len(bounds) - 2 - line)):
        start, end = bounds[line + 1 + offset], bounds[line + 2 + offset] - 1
        if parse_epoch(text, start, end, rinex2, scratch.other_epoch) and char_at(text, start + 60, end) < 65:
            return offset
    return scratch.epoch[COUNT]
