"""Kernel that reads the epochs of a plain RINEX 2, 3 or 4 observation file. An epoch is kept whole or not at all."""

from __future__ import annotations

from gdvdb.formats import obs_fields as f
from gdvdb.formats.obs_fields import Array, Rows, Scratch
from gdvdb.formats.obs_layout import MAX_COLUMNS
from gdvdb.kernel import kernel, kernel_step

FIELD_WIDTH = 16  # F14.3, loss-of-lock digit, strength digit
RINEX2_FIELDS_PER_LINE = 5
_RINEX2_IDS_PER_LINE = 12
_RINEX2_FIRST_ID = 32
_SOUND, _GARBLED, _CUT = range(3)


@kernel_step
def _read_field(text: Array, start: int, end: int, scratch: Scratch, column: int) -> bool:
    """The point must stand in its column, so that a shifted or cut number is never read."""
    value, sign, begun, well_formed = 0, 1, False, True
    for offset in range(14):
        character = f.char_at(text, start + offset, end)
        if f.ZERO <= character <= f.ZERO + 9:
            value = value * 10 + character - f.ZERO
            well_formed &= offset != 10
        elif character == f.SPACE:
            well_formed &= not begun
            continue
        elif character == f.POINT:
            well_formed &= offset == 10
        elif character == f.MINUS and not begun:
            sign, well_formed = -1, offset < 10
        else:
            return False
        well_formed &= begun or offset <= 10
        begun = True
    lli = f.whole_number(text, start + 14, start + 15, end)
    scratch.digits[column], scratch.lli[column] = sign * value, max(lli, 0)
    is_zero = value == 0 and (not begun or start + 14 <= end)  # writers spell zero in many ways
    return (well_formed or is_zero) and lli != -2 and f.whole_number(text, start + 15, start + 16, end) != -2


@kernel_step
def _read_fields(text: Array, start: int, end: int, scratch: Scratch, first: int, count: int, cursor: Array) -> bool:
    """Read `count` fields into the columns from `first` on. Fields beyond them must be sound too."""
    end = f.trimmed_end(text, start, end)
    for index in range(max(count, (end - start + FIELD_WIDTH - 1) // FIELD_WIDTH)):
        column = first + index if index < count else MAX_COLUMNS
        if not _read_field(text, start + index * FIELD_WIDTH, end, scratch, column):
            return False
        if index >= count and scratch.digits[column]:
            cursor[f.EXTRA_FIELDS] += 1
    return True


@kernel_step
def _is_record(text: Array, start: int, end: int, rinex2: bool, scratch: Scratch, cursor: Array) -> bool:
    if rinex2:
        return _read_fields(text, start, end, scratch, 0, RINEX2_FIELDS_PER_LINE, cursor)
    return f.parse_satellite(text, start, end) >= 0 and _read_fields(text, start + 3, end, scratch, 0, 99, cursor)


@kernel_step
def _read_rinex2_ids(text: Array, bounds: Array, line: int, scratch: Scratch) -> bool:
    for index in range(scratch.epoch[f.COUNT]):
        on_line = line + index // _RINEX2_IDS_PER_LINE
        start = bounds[on_line] + _RINEX2_FIRST_ID + 3 * (index % _RINEX2_IDS_PER_LINE)
        scratch.satellites[index] = f.parse_satellite(text, start, bounds[on_line + 1] - 1)
        if scratch.satellites[index] < 0:
            return False
    return True


@kernel_step
def _read_records(
    text: Array,
    bounds: Array,
    line: int,
    lines_each: int,
    ending: int,
    rinex2: bool,
    letters: Array,
    columns: Array,
    rows: Rows,
    cursor: Array,
    scratch: Scratch,
) -> tuple[int, int]:
    """Returns the verdict, and with it the next free row or the line at fault."""
    line_count, row = len(bounds) - 1, cursor[f.ROWS]
    for index in range(scratch.epoch[f.COUNT]):
        if line >= line_count:
            return _CUT, line
        satellite = scratch.satellites[index] if rinex2 else f.parse_satellite(text, bounds[line], bounds[line + 1] - 1)
        if satellite < 0:
            return _GARBLED, line
        field_count, reach = letters[satellite // 100, 0], 0
        for part in range(lines_each if field_count else 0):
            start, end = 0, 0
            if line + part < line_count:
                start, end = bounds[line + part] + (0 if rinex2 else 3), bounds[line + part + 1] - 1
            elif part < lines_each - 1 or not cursor[f.BLANK_LAST_LINES]:
                return _CUT, line
            first = part * RINEX2_FIELDS_PER_LINE
            count = min(field_count - first, RINEX2_FIELDS_PER_LINE) if rinex2 else field_count
            if not _read_fields(text, start, end, scratch, first, count, cursor):
                return (_CUT if ending == f.ENDS_IN_LINE and line + part == line_count - 1 else _GARBLED), line + part
            length = f.trimmed_end(text, start, end) - start
            if length > 0:
                reach = first * FIELD_WIDTH + length
            elif part == lines_each - 1:
                cursor[f.BLANK_LAST_LINES] = 1
        # A file cut between two fields looks like a trimmed line, except that the record used to be longer.
        at_open_end = line + lines_each > line_count - (1 if ending == f.ENDS_IN_LINE else 0)
        if at_open_end and reach + 1 < scratch.record_length[satellite]:
            return _CUT, line
        scratch.record_length[satellite] = reach
        row = f.write_record(rows, row, cursor, scratch, letters, columns, satellite, line)
        line += lines_each
    return _SOUND, row


@kernel_step
def _next_filled_line(text: Array, bounds: Array, line: int) -> int:
    while line < len(bounds) - 1 and f.trimmed_end(text, bounds[line], bounds[line + 1] - 1) == bounds[line]:
        line += 1
    return line


@kernel
def scan_rinex(
    text: Array,
    bounds: Array,
    ending: int,
    rinex2: bool,
    letters: Array,
    columns: Array,
    rows: Rows,
    cursor: Array,
    scratch: Scratch,
) -> int:
    line_count, epoch = len(bounds) - 1, scratch.epoch
    lines_each = (letters[0, 0] + RINEX2_FIELDS_PER_LINE - 1) // RINEX2_FIELDS_PER_LINE if rinex2 else 1
    while True:
        line = cursor[f.LINE] = _next_filled_line(text, bounds, cursor[f.LINE])
        if line >= line_count:
            return f.NEED_TEXT
        if not f.parse_epoch(text, bounds[line], bounds[line + 1] - 1, rinex2, epoch):
            status = f.header_status(text, bounds[line], bounds[line + 1] - 1)
            if status != f.NEED_TEXT:
                return status
            if ending == f.ENDS_IN_LINE and line == line_count - 1 and not cursor[f.SEEKING]:
                cursor[f.CUT_LINE] = cursor[f.LINE_BASE] + line
            else:
                f.note_fault(cursor, line)
            cursor[f.LINE] += 1
            continue
        is_event = 2 <= epoch[f.FLAG] <= 5
        id_lines = max(epoch[f.COUNT] - 1, 0) // _RINEX2_IDS_PER_LINE + 1 if rinex2 and not is_event else 1
        length = f.event_length(text, bounds, line, rinex2, scratch) if is_event else epoch[f.COUNT] * lines_each
        after = line + id_lines + length
        if after + 2 >= line_count and ending == f.MORE_FOLLOWS:
            return f.NEED_TEXT
        if is_event:
            cursor[f.LINE] = min(after, line_count)
            cursor[f.EVENT_FLAG], cursor[f.EVENT_LINES] = epoch[f.FLAG], cursor[f.LINE] - line - 1
            return f.EVENT
        if epoch[f.FLAG] == 6:  # slip records: pass over all up to the next epoch line
            cursor[f.LINE], cursor[f.SEEKING] = line + 1, 1
            continue
        if not f.has_room(rows, cursor, epoch[f.COUNT]):
            return f.NEED_ROOM
        verdict, place = _CUT, line
        if line + id_lines <= line_count:
            verdict = _GARBLED
            if not rinex2 or _read_rinex2_ids(text, bounds, line, scratch):
                verdict, place = _read_records(
                    text, bounds, line + id_lines, lines_each, ending, rinex2, letters, columns, rows, cursor, scratch
                )
        following = _next_filled_line(text, bounds, after)
        if verdict == _SOUND and following < line_count:
            # A record too many: lines were lost or doubled, and the values above may belong to others.
            start, end = bounds[following], bounds[following + 1] - 1
            is_epoch = f.parse_epoch(text, start, end, rinex2, scratch.other_epoch)
            if not is_epoch and _is_record(text, start, end, rinex2, scratch, cursor):
                verdict, place = _GARBLED, following
        if verdict == _SOUND:
            f.keep_epoch(rows, place, cursor, epoch[f.TIME_NS])
            cursor[f.LINE] = min(after, line_count)
        elif verdict == _CUT:
            cursor[f.CUT_LINE], cursor[f.LINE] = cursor[f.LINE_BASE] + line, line_count
        else:
            cursor[f.SEEKING] = 0
            f.note_fault(cursor, place)
            cursor[f.LINE] = line + 1
