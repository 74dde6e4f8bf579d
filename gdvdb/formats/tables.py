"""The one reader for CSV tables, as people and their spreadsheets save them. What is ambiguous is refused."""

from __future__ import annotations

import codecs
import csv
import datetime as dt
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import polars as pl

from gdvdb.errors import InputError
from gdvdb.formats.cells import number_readings, time_readings
from gdvdb.progress import log
from gdvdb.spreadsheet import unguarded

Value = TypeVar("Value")

_DELIMITERS = ",;\t|"
_MOST_LINES_ABOVE_HEADER = 500
_SAVE_AS_CSV = "Save the table as CSV in UTF-8."
_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_BYTES = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a")) | {0xA0: " ", 0x202F: " "}


@dataclass(frozen=True)
class Table:
    """Rows of text under a header. Each accessor returns one value a row, and None for an empty cell."""

    columns: list[str]  # as the caller spelled them; the others in lower case with underscores
    lines: list[int]  # the line on which each row starts
    preamble: list[str]  # the lines above the header
    _cells: dict[str, list[str]]  # of the columns that were asked for
    _delimiter: str
    _code_page_guessed: bool

    def __len__(self) -> int:
        return len(self.lines)

    def text(self, column: str) -> list[str | None]:
        cells = self._cells[column]
        if self._code_page_guessed and (doubtful := next((cell for cell in cells if not cell.isascii()), None)):
            log.warning("The table is not UTF-8, so %r was read as Windows-1252. %s", doubtful, _SAVE_AS_CSV)
        texts = pl.select(unguarded(pl.lit(pl.Series(cells, dtype=pl.String)))).to_series()
        return [text or None for text in texts]

    def numbers(self, column: str) -> list[float | None]:
        return self._values(
            column,
            number_readings,
            usual={",": ".", ";": ","}.get(self._delimiter),
            kind="a number",
            remedy="Write a plain number such as -1234.5, with no unit and no thousands separator.",
        )

    def times(self, column: str, *, end_of_day: bool = False) -> list[dt.datetime | None]:
        """With `end_of_day`, a date without a time stands for the midnight that ends it."""
        return self._values(
            column,
            lambda cell: time_readings(cell, end_of_day=end_of_day),
            usual=None,
            kind="a date",
            remedy="Write it as 2024-01-31 or 2024-01-31 12:00:00.",
        )

    def _values(
        self, column: str, read: Callable[[str], dict[str, Value]], usual: str | None, kind: str, remedy: str
    ) -> list[Value | None]:
        """Cells with two readings follow the convention that their column shows, else their table, else `usual`."""
        readings = {cell: read(cell.removeprefix("'")) for cell in set(self._cells[column]) if cell}
        convention = None
        if any(len(set(options.values())) > 1 for options in readings.values()):
            shown = _conventions(list(readings.values())) or _conventions(
                [read(cell) for cells in self._cells.values() for cell in set(cells)]
            )
            convention = next(iter(shown), usual) if len(shown) < 2 else None
        values: list[Value | None] = []
        for line, cell in zip(self.lines, self._cells[column], strict=True):
            options = readings.get(cell, {})
            meanings = list(dict.fromkeys(options.values()))
            if cell and not meanings:
                raise InputError(f"{_quoted(cell)} in column {column} is not {kind}", remedy, line)
            if len(meanings) > 1:
                # A lone 1.234 among decimal commas is as likely a slip of the hand as a thousand.
                if convention is None or (kind == "a number" and convention not in cell and not _grouped(readings)):
                    choices = " or ".join(str(meaning).removesuffix(" 00:00:00") for meaning in meanings)
                    raise InputError(f"{_quoted(cell)} in column {column} is ambiguous: {choices}", remedy, line)
                meanings = [options[convention]]
            values.append(meanings[0] if meanings else None)
        return values


def _conventions(readings: Sequence[dict[str, Value]]) -> set[str]:
    return {convention for options in readings if len(options) == 1 for convention in options}


def _grouped(readings: dict[str, dict[str, Value]]) -> bool:
    """Whether some cell, such as 1.234,5, shows beyond doubt that the column separates thousands."""
    return any(len(options) == 1 and cell.count(".") + cell.count(",") > 1 for cell, options in readings.items())


def read_table(content: bytes, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the table whose header has the `required` columns. Only those and the `optional` ones can be accessed."""
    text, guessed = decode(content)
    lines = _lines(text)
    start, delimiter, header = _find_header(lines, required, optional)
    columns = _column_names(header, [*required, *optional])
    wanted = {name: columns.index(name) for name in (*required, *optional) if name in columns}
    if repeated := [name for name in wanted if columns.count(name) > 1]:
        raise InputError(f"the column {repeated[0]} appears twice", "Remove or rename one of the two.", start + 1)
    rows = _rows(lines, start, delimiter, header)
    cells = {name: [""] * len(rows) for name in optional}
    cells |= {name: [row[index] for row in rows.values()] for name, index in wanted.items()}
    preamble = [line.rstrip("\r\n") for line in lines[:start]]
    return Table([name for name in columns if name], list(rows), preamble, cells, delimiter, guessed)


def has_columns(head: bytes, required: Sequence[str]) -> bool:
    """Whether the first few KB of a file look like a table with these columns."""
    return bool(columns_of(head, required))


def columns_of(head: bytes, required: Sequence[str], optional: Sequence[str] = ()) -> list[str]:
    """What `Table.columns` would be, from the first few KB of a file; empty if they hold no such table."""
    try:
        text = decode(head, cut=True)[0]
        letters = _key(text)
        if not all(_key(name) in letters for name in required):
            return []
        header = _find_header(_lines(text), required, optional)[2]
    except InputError:
        return []
    return [name for name in _column_names(header, [*required, *optional]) if name]


def decode(content: bytes, *, cut: bool = False) -> tuple[str, bool]:
    """The text, and whether its code page is a guess. `cut` content may end inside a character."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive, not a text file", _SAVE_AS_CSV)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = encoding or _ZERO_BYTES.get("".join("x" if byte else "0" for byte in content[:4]))
    try:
        text, guessed = codecs.getincrementaldecoder(encoding or "utf-8")().decode(content, final=not cut), False
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the {encoding.upper()} text is damaged or cut short", _SAVE_AS_CSV) from None
        text, guessed = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("this is not a text file", _SAVE_AS_CSV)
    return text.translate(_INVISIBLE), guessed


def _lines(text: str) -> list[str]:
    # Not `splitlines`, which also breaks at form feeds and Unicode separators.
    return io.StringIO(text, newline="").readlines()


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def _column_names(header: list[str], known: Sequence[str]) -> list[str]:
    spelling = {_key(name): name for name in known}
    return [spelling.get(_key(cell)) or re.sub(r"[\W_]+", "_", cell.lower()).strip("_") for cell in header]


def _quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def _find_header(lines: list[str], required: Sequence[str], optional: Sequence[str]) -> tuple[int, str, list[str]]:
    """The index, delimiter and cells of the line that is most like the header."""
    needed, known = {_key(name) for name in required}, {_key(name) for name in (*required, *optional)}
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE) if lines else None
    candidates = []
    for index, line in enumerate(lines[:_MOST_LINES_ABOVE_HEADER]):
        for delimiter in (declared[1] if declared and declared[1] not in '"\r' else "") + _DELIMITERS:
            try:
                cells = next(csv.reader(lines[index : index + 20], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue
            keys = {_key(cell) for cell in cells} - {""}
            if keys:
                # A title may be a column's name, and a comment may list the columns.
                found = len(keys & known)
                rank = (len(keys & needed), found > 1, found and not line.lstrip().startswith("#"), found, len(keys))
                candidates.append((rank, index, delimiter, [cell.strip() for cell in cells]))
    if not candidates:
        raise InputError("the table is empty", f"It needs a header with the columns {', '.join(required)}.")
    _, index, delimiter, cells = max(candidates, key=lambda candidate: candidate[0])
    if missing := [name for name in required if _key(name) not in map(_key, cells)]:
        names = ", ".join(_quoted(cell) for cell in cells[:30] if cell)
        raise InputError(
            f"the table has no column {', '.join(missing)}; found {names}",
            f"Name the columns {', '.join(required)} in a header, separated by commas, semicolons or tabs.",
            index + 1,
        )
    return index, delimiter, cells


def _rows(lines: list[str], start: int, delimiter: str, header: list[str]) -> dict[int, list[str]]:
    """The data rows by line number, each as wide as the header."""
    width = max(index for index, name in enumerate(header) if name) + 1
    header_keys = [_key(name) for name in header[:width]]
    # The sentinel comes back as a row of its own unless a quote was left open.
    reader = csv.reader([*lines[start:], "\0"], delimiter=delimiter, skipinitialspace=True)
    rows = {}
    line = start + 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if cells and cells[-1].endswith("\0"):
                if cells != ["\0"]:
                    raise InputError("a quote is never closed", "Close or remove it.", line)
                break
            filled = [cell for cell in cells if cell]
            # A full row is data even after a `#`, which may open a name.
            comment = filled and filled[0].startswith("#") and (len(filled) == 1 < width or len(cells) < width)
            is_header = cells and _key(cells[0]) == header_keys[0] and list(map(_key, cells[:width])) == header_keys
            if filled and not comment and not is_header:
                _check_width(cells, width, len(header), delimiter, line)
                rows[line] = cells + [""] * (width - len(cells))
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"the row cannot be read ({error})", "Look for a quote that is never closed.", line) from None
    return rows


def _check_width(cells: list[str], width: int, header_cells: int, delimiter: str, line: int) -> None:
    # Decimal commas push cells to the right, which only shows as a spare delimiter if the last one is empty.
    split_number = (
        delimiter == ","
        and len(cells) > header_cells
        and any(re.fullmatch(r"[-+\u2212]?\d+,\d+", f"{a},{b}") for a, b in itertools.pairwise(cells))
        and not any(re.fullmatch(r"[-+\u2212]?\d*\.\d+", cell) for cell in cells)
    )
    if any(cells[width:]) or split_number:
        raise InputError(
            f"the row has {len(cells)} cells, but the header names {width} columns",
            "Write numbers with a decimal point, not a decimal comma, and put text that holds a comma in quotes."
            if delimiter == ","
            else f"Name every column, and put text that holds {delimiter!r} in quotes.",
            line,
        )
