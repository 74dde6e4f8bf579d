import datetime as dt

import polars as pl
import pytest

from gdvdb.errors import InputError
from gdvdb.formats.tables import has_columns, read_table
from gdvdb.spreadsheet import to_csv

COLUMNS = ["subject", "angle_deg", "correction_m"]
CLEAN = "subject,angle_deg,correction_m\nG050,0,-0.25\nG051,1.5,1.234\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")},
    "code page": ("Höhe in °\n" + CLEAN).encode("cp1252"),
    "semicolons and decimal commas": GERMAN.encode(),
    "semicolons and decimal points": CLEAN.replace(",", ";").encode(),
    "tabs": GERMAN.replace(";", "\t").encode(),
    "declared": ("sep=:\n" + CLEAN.replace(",", ":")).encode(),
    "quoted commas": b'subject,angle_deg,correction_m\nG050,0,"-0,25"\nG051,"1,5","1,234"',
    "minus sign": CLEAN.replace("-", "\u2212").encode(),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "title": ('A "title, open\n# subject, angle_deg, correction_m\n\n' + CLEAN).encode(),
    "empty rows and columns": b",,,,\n,subject,angle_deg,,correction_m,\n,G050,0,,-0.25,\n,,,\n\n,G051,1.5,,1.234,\n",
    "padding, case, order": b"# Correction (m) , SUBJECT,Angle Deg\n -0.25 , G050 ,0\n# checked\n1.234,G051, 1.5\n",
    "header repeated": CLEAN.replace("G051", "subject,angle_deg,correction_m\nG051").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_clean_values(form):
    table = read_table(SAVED[form], COLUMNS, ["sigma_m"])
    assert sorted(table.columns) == sorted(COLUMNS)
    assert table.text("subject") == ["G050", "G051"]
    assert table.numbers("angle_deg") == [0, 1.5]
    assert table.numbers("correction_m") == [-0.25, 1.234]
    assert table.numbers("sigma_m") == [None, None]
    assert has_columns(SAVED[form][:-1], COLUMNS)


def test_lines_count_titles_empty_rows_and_quoted_breaks():
    table = read_table(b'# made today\nname,note\n\na,"two\nlines"\n#b,c\n', ["name", "note"])
    assert (table.preamble, table.lines) == (["# made today"], [4, 6])
    assert (table.text("name"), table.text("note")) == (["a", "#b"], ["two\nlines", "c"])


def test_guarded_text_comes_back():
    names = ["=1+1", "'=x", "-a", "it's"]
    assert read_table(to_csv(pl.DataFrame({"name": names})).encode(), ["name"]).text("name") == names


def test_guessed_code_page_is_reported(caplog):
    assert read_table("name\nGörlitz\n".encode("cp1252"), ["name"]).text("name") == ["Görlitz"]
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("cells", "expected"),
    [("1.234,5\n1.234", [1234.5, 1234]), ("3 582 105,25\n1e-3", [3582105.25, 0.001]), ("1,234.5\n.5", [1234.5, 0.5])],
)
def test_thousands(cells, expected):
    assert read_table(f"a;b\n{cells}".encode(), ["a"]).numbers("a") == expected


@pytest.mark.parametrize(
    "cell",
    ["2024-02-13 15:00", "2024-02-13T15:00Z", "2024-02-13T16:00:00+01:00", "13.02.2024 15:00", "2/13/2024 3:00 PM"]
    + ["13/02/2024 15:00:00", "13-Feb-2024 15:00", "February 13, 2024 15:00", "2024-044 15:00"],
)
def test_times(cell):
    assert read_table(f"a;b\n{cell}".encode(), ["a"]).times("a") == [dt.datetime(2024, 2, 13, 15)]


def test_one_clear_date_settles_the_order_of_the_table():
    assert read_table(b"a,b\n01/02/2024,02/13/2024", ["a", "b"]).times("a") == [dt.datetime(2024, 1, 2)]


@pytest.mark.parametrize(
    ("content", "accessor", "words", "line"),
    [
        (b"a;b\n1.234;2", "numbers", "ambiguous: 1.234 or 1234", 2),
        (b"a;b\n0,5;1\n1.234;2", "numbers", "ambiguous", 3),
        (b'a,b\n"1,234",2', "numbers", "ambiguous", 2),
        (b"a,b\n1,2\nnan,2", "numbers", "not a number", 3),
        (b"a,b\n1e999,2", "numbers", "not a number", 2),
        (b"a,b\n12 mm,2", "numbers", "not a number", 2),
        (b"a,b\n0,25,2", "numbers", "decimal comma", 2),
        (b"a,b\n0,25,", "numbers", "decimal comma", 2),
        (b"a,b\n01/02/2024,", "times", "2024-02-01 or 2024-01-02", 2),
        (b"a,b\n2023-02-29,", "times", "not a date", 2),
        (b"a,b\n2023-366,", "times", "not a date", 2),
        (b"a,b,A\n1,2,3", "text", "twice", 1),
        (b'a,b\n1,"open\n2,3\n', "text", "never closed", 2),
        (b"title\nalpha,b\n1,2", "text", "no column a; found 'alpha', 'b'", 2),
        (b"", "text", "empty", None),
        (b"PK\x03\x04", "text", "workbook", None),
    ],
)
def test_refusals_name_cause_and_line(content, accessor, words, line):
    with pytest.raises(InputError, match=words) as caught:
        getattr(read_table(content, ["a", "b"]), accessor)("a")
    assert caught.value.line == line


@pytest.mark.parametrize("head", [b"", bytes(range(256)), b"the subject is angle_deg and correction_m", b"subject\n"])
def test_other_content_has_no_columns(head):
    assert not has_columns(head, COLUMNS)
