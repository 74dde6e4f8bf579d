"""Kernel that decodes Hatanaka-compressed epochs (CRINEX 1 and 3) straight into rows, with no RINEX text between."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gdvdb.formats import obs_fields as f
from gdvdb.formats.obs_fields import Array, Rows, Scratch
from gdvdb.kernel import kernel, kernel_step

_MAX_ORDER = 5
_ORDER, _ARC_ORDER = _MAX_ORDER + 1, _MAX_ORDER + 2  # places behind a field's value and its differences
_LARGEST_DIGITS = 10**13  # what F14.3 can hold


class Differences(NamedTuple):
    """What the next epoch is a difference to."""

    epoch_line: Array
    fields: Array  # by satellite and column
    flags: Array  # by satellite: two characters for each column

    @classmethod
    def empty(cls, column_count: int) -> Differences:
        return cls(
            np.zeros(41 + 3 * f.MAX_EPOCH_SATELLITES, np.uint8),
            np.zeros((f.SATELLITE_COUNT, column_count, _ARC_ORDER + 1), np.int64),
            np.zeros((f.SATELLITE_COUNT, 2 * column_count), np.uint8),
        )


@kernel_step
def _patch(target: Array, text: Array, start: int, end: int) -> None:
    """In a text difference a blank keeps the old character, and `&` makes it blank."""
    for offset in range(min(end - start, len(target))):
        character = text[start + offset]
        if character != f.SPACE:
            target[offset] = f.SPACE if character == f.AMPERSAND else character


@kernel_step
def _blank(target: Array) -> None:
    for index in range(len(target)):
        target[index] = f.SPACE


@kernel_step
def _is_clock_line(text: Array, start: int, end: int) -> bool:
    end = f.trimmed_end(text, start, end)
    spaces = 0
    for position in range(start, end):
        character = text[position]
        spaces += 1 if character == f.SPACE else 0
        if not (f.ZERO <= character <= f.ZERO + 9 or character in (f.MINUS, f.AMPERSAND, f.SPACE)):
            return False
    return spaces <= 1 and f.char_at(text, start, end) != f.SPACE or end == start  # 3.1 adds a second field


@kernel_step
def _read_record(
    text: Array, position: int, end: int, satellite: int, count: int, rinex2: bool, old: Differences, scratch: Scratch
) -> int:
    """Returns the number of columns up to the last filled one, or -1 if the line is garbled."""
    fields, flags, reach = old.fields, old.flags, 0
    for column in range(count):
        if position >= end or text[position] == f.SPACE:
            fields[satellite, column, _ARC_ORDER] = scratch.digits[column] = 0
            if rinex2:
                flags[satellite, 2 * column] = f.SPACE
            position += 1
            continue
        if text[position + 1] == f.AMPERSAND:
            arc_order, order = np.int64(text[position]) - f.ZERO, 0
            if not 0 <= arc_order <= _MAX_ORDER:
                return -1
            fields[satellite, column, _ARC_ORDER] = arc_order + 1  # so that 0 means no arc
            position += 2
        elif fields[satellite, column, _ARC_ORDER]:
            order = min(fields[satellite, column, _ORDER] + 1, fields[satellite, column, _ARC_ORDER] - 1)
        else:
            return -1
        negative = text[position] == f.MINUS
        position += 1 if negative else 0
        first, value = position, np.int64(0)
        while f.ZERO <= text[position] <= f.ZERO + 9:  # the line's own newline stops this
            value = value * 10 + (np.int64(text[position]) - f.ZERO)
            position += 1
        if not 0 < position - first < 17 or (position < end and text[position] != f.SPACE):
            return -1
        position += 1
        value = -value if negative else value
        fields[satellite, column, _ORDER], fields[satellite, column, order] = order, value
        for lower in range(order - 1, -1, -1):
            value += fields[satellite, column, lower]
            fields[satellite, column, lower] = value
        if abs(value) >= _LARGEST_DIGITS:
            return -1
        scratch.digits[column], reach = value, column + 1
    if position < end:
        if f.trimmed_end(text, position, end) - position > 2 * count:
            return -1
        _patch(flags[satellite], text, position, end)
        reach = count + 1
    for column in range(count):
        lli = np.int64(flags[satellite, 2 * column]) - f.ZERO
        if not (0 <= lli <= 9 or lli == f.SPACE - f.ZERO):
            return -1
        scratch.lli[column] = max(lli, 0)
    return reach


@kernel_step
def _survives_open_end(text: Array, end: int, reach: int, letter: int, letters: Array, columns: Array) -> bool:
    """Whether a last line with no newline can be trusted: its last number may have lost digits, and none shows it."""
    if text[end - 1] == f.SPACE:  # the compressor ends no line with a blank
        return False
    if reach > letters[letter, 0] or (text[end - 1] == f.ZERO and text[end - 2] == f.SPACE):
        return True
    system = letters[letter, 1]
    for slot in range(letters[letter, 2]):
        for quantity in range(3):
            if columns[system, slot, quantity] == reach - 1:
                return False
    return True


@kernel_step
def _lose_track(cursor: Array, line: int) -> None:
    """A lost line shows only in the epoch after it, so the epoch before a fault goes too."""
    if not cursor[f.SEEKING] and cursor[f.LAST_EPOCH_ROW] < cursor[f.ROWS]:
        cursor[f.ROWS] = cursor[f.LAST_EPOCH_ROW]
        cursor[f.EPOCHS] -= 1
    f.note_fault(cursor, line)
    cursor[f.LINE] = line + 1


@kernel_step
def _read_records(
    text: Array,
    bounds: Array,
    line: int,
    ending: int,
    rinex2: bool,
    letters: Array,
    columns: Array,
    rows: Rows,
    cursor: Array,
    scratch: Scratch,
    old: Differences,
) -> None:
    """Decode the epoch whose epoch line is `line`."""
    row = cursor[f.ROWS]
    cursor[f.SERIAL] += 1
    for index in range(scratch.epoch[f.COUNT]):
        on_line = line + 2 + index
        satellite = f.parse_satellite(old.epoch_line, (32 if rinex2 else 41) + 3 * index, len(old.epoch_line))
        if satellite < 0 or scratch.seen_in[satellite] == cursor[f.SERIAL]:
            return _lose_track(cursor, line)
        count, end = letters[satellite // 100, 0], bounds[on_line + 1] - 1
        if scratch.seen_in[satellite] != cursor[f.SERIAL] - 1:
            _blank(old.flags[satellite])
            scratch.record_length[satellite] = 0
            for column in range(count):
                old.fields[satellite, column, _ARC_ORDER] = 0
        scratch.seen_in[satellite] = cursor[f.SERIAL]
        reach = _read_record(text, bounds[on_line], end, satellite, count, rinex2, old, scratch) if count else 0
        if ending == f.ENDS_IN_LINE and on_line == len(bounds) - 2:
            shorter = reach < min(scratch.record_length[satellite], count)
            if shorter or not _survives_open_end(text, end, reach, satellite // 100, letters, columns):
                cursor[f.CUT_LINE], cursor[f.LINE] = cursor[f.LINE_BASE] + line, on_line + 1
                return None
        if reach < 0:
            return _lose_track(cursor, on_line)
        scratch.record_length[satellite] = reach
        row = f.write_record(rows, row, cursor, scratch, letters, columns, satellite, on_line)
    f.keep_epoch(rows, row, cursor, scratch.epoch[f.TIME_NS])
    cursor[f.LINE] = line + 2 + scratch.epoch[f.COUNT]
    return None


@kernel
def scan_crinex(
    text: Array,
    bounds: Array,
    ending: int,
    rinex2: bool,
    letters: Array,
    columns: Array,
    rows: Rows,
    cursor: Array,
    scratch: Scratch,
    old: Differences,
) -> int:
    line_count, epoch = len(bounds) - 1, scratch.epoch
    while cursor[f.LINE] < line_count:
        line = cursor[f.LINE]
        if line + 1 >= line_count and ending == f.MORE_FOLLOWS:
            break
        start, end = bounds[line], f.trimmed_end(text, bounds[line], bounds[line + 1] - 1)
        status = f.header_status(text, start, end)
        if status != f.NEED_TEXT:
            return status
        restarts = text[start] == (f.AMPERSAND if rinex2 else f.GREATER)
        clock_follows = line + 1 < line_count and _is_clock_line(text, bounds[line + 1], bounds[line + 2] - 1)
        is_stray_blank = start == end and not (clock_follows and line + 2 < line_count and bounds[-1] - end > 16)
        is_escape = text[start] == f.AMPERSAND and not rinex2
        if is_stray_blank or is_escape or (cursor[f.SEEKING] and not restarts):
            cursor[f.LINE] += 1
            continue
        if restarts:
            _blank(old.epoch_line)
            cursor[f.SERIAL] += 1
        _patch(old.epoch_line, text, start, end)  # doing this twice, after a return for more, changes nothing
        is_last = line == line_count - 1
        if not f.parse_epoch(old.epoch_line, 0, len(old.epoch_line), rinex2, epoch):
            if is_last and ending == f.ENDS_IN_LINE:
                cursor[f.CUT_LINE], cursor[f.LINE] = cursor[f.LINE_BASE] + line, line_count
            else:
                _lose_track(cursor, line)
            continue
        after = line + epoch[f.COUNT] + (1 if epoch[f.FLAG] > 1 else 2)
        if after > line_count:
            if ending == f.MORE_FOLLOWS:
                break
            cursor[f.CUT_LINE], cursor[f.LINE] = cursor[f.LINE_BASE] + line, line_count
        elif epoch[f.FLAG] > 1:
            cursor[f.LINE], cursor[f.EVENT_FLAG], cursor[f.EVENT_LINES] = after, epoch[f.FLAG], epoch[f.COUNT]
            cursor[f.SEEKING] = 1  # a restart must follow
            return f.EVENT
        elif not clock_follows:
            _lose_track(cursor, line)
        elif not f.has_room(rows, cursor, epoch[f.COUNT]):
            return f.NEED_ROOM
        else:
            _read_records(text, bounds, line, ending, rinex2, letters, columns, rows, cursor, scratch, old)
    return f.NEED_TEXT
