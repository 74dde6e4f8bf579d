"""However a file is saved, packed, joined or named, it gives the same rows; and the limits on all that."""

import bz2
import gzip
import io
import zipfile

import hatanaka
import ncompress
import pytest

from gdvdb.errors import InputError, UnrelatedFileError
from gdvdb.formats import rinex_obs, unpack
from gdvdb.formats.detect import kind_of
from tests.formats.obs_samples import (
    TYPES,
    as_text,
    epoch_line,
    epoch_lines,
    expected_rows,
    plain_epochs,
    read_bytes,
    rinex,
    rows_of,
)
from tests.formats.orbit_samples import labelled

EPOCHS = plain_epochs(range(0, 1200, 30))
ROWS = expected_rows(EPOCHS)
COMMENT = [labelled("Zürich", "COMMENT")]


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner", content)
    return buffer.getvalue()


def in_form(text, compact):
    return hatanaka.rnx2crx(text) if compact else text


PACKINGS = {"gz": gzip.compress, "bz2": bz2.compress, "Z": lambda text: ncompress.compress(text), "zip": zipped}
HABITS = {
    **PACKINGS,
    "zip in gz": lambda text: gzip.compress(zipped(text)),
    "CRLF": lambda text: text.replace(b"\n", b"\r\n"),
    "CR": lambda text: text.replace(b"\n", b"\r"),
    "BOM": lambda text: text.decode().encode("utf-8-sig"),
    "UTF-16": lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without BOM": lambda text: text.decode().encode("utf-16-be"),
    "Latin-1": lambda text: text.decode().encode("latin-1"),
    "trimmed": lambda text: b"\n".join(line.rstrip() for line in text.split(b"\n")),
    "padded": lambda text: b"".join(line.ljust(80) + b"\n" for line in text.splitlines()),
    "no final newline": lambda text: text.rstrip(b"\n"),
    "blank lines at both ends": lambda text: b"\n" + text + b"\n\n",
    "lower case": bytes.lower,
    "Ctrl-Z": lambda text: text + b"\x1a",
}
all_forms = pytest.mark.parametrize(("version", "compact"), [(2.11, False), (2.11, True), (3.04, False), (3.04, True)])


@all_forms
@pytest.mark.parametrize("habit", HABITS)
def test_saving_habits(tmp_path, version, compact, habit):
    text = HABITS[habit](in_form(rinex(EPOCHS, version, extra=COMMENT), compact))
    content = read_bytes(tmp_path, text, "brdc0010.99n")
    assert (rows_of(content), content.warnings) == (ROWS, [])
    assert kind_of(tmp_path / "brdc0010.99n") == "observation"


@pytest.mark.parametrize(("version", "opening"), [(2.11, b"\n 20 06"), (3.04, b"\n>")])
def test_blank_lines_between_epochs(tmp_path, version, opening):
    content = read_bytes(tmp_path, rinex(EPOCHS, version).replace(opening, b"\n\n   " + opening))
    assert (rows_of(content), content.warnings) == (ROWS, [])


@all_forms
@pytest.mark.parametrize("chunk_bytes", [61, 1000, unpack.CHUNK_BYTES])
def test_files_joined_end_to_end_are_read_by_their_own_headers(tmp_path, monkeypatch, version, compact, chunk_bytes):
    monkeypatch.setattr(unpack, "CHUNK_BYTES", chunk_bytes)
    types = TYPES[int(version)]
    first = in_form(rinex(EPOCHS[:30], version), compact)
    second = in_form(rinex(EPOCHS[30:], version, types=types[3:] + types[:3], marker="NEXT"), compact)
    content = read_bytes(tmp_path, gzip.compress(first) + gzip.compress(second))
    rows = expected_rows(EPOCHS[:30]) | expected_rows(EPOCHS[30:], ("2W", "1C"))
    assert rows_of(content) == rows
    assert ([stretch.setup.marker for stretch in content.stretches], content.partial) == (["TEST", "NEXT"], False)

    content = read_bytes(tmp_path, first[:-1] + second)
    assert content.partial and (compact or "another file's header" in " ".join(content.warnings))
    assert expected_rows(EPOCHS[:28]).items() <= rows_of(content).items() <= rows.items()


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("compact", [False, True])
def test_a_cut_stream_is_never_taken_for_the_whole(tmp_path, packing, compact):
    packed = PACKINGS[packing](in_form(rinex(EPOCHS), compact))
    for cut in (len(packed) // 2, len(packed) - 40):
        try:
            content = read_bytes(tmp_path, packed[:cut])
        except InputError:
            continue
        assert content.partial and rows_of(content).items() < ROWS.items()


@pytest.mark.parametrize("packing", ["gz", "bz2", "zip"])
def test_a_damaged_stream_is_refused(tmp_path, packing):
    packed = bytearray(PACKINGS[packing](rinex(EPOCHS)))
    packed[len(packed) // 2] ^= 0x10
    with pytest.raises(InputError, match="damaged"):
        read_bytes(tmp_path, packed)


@pytest.mark.parametrize(
    ("name", "content", "fault", "words"),
    [
        ("a.crx.gz", b"", InputError, "empty"),
        ("a.24o", b"<!DOCTYPE html><html>Log in</html>", InputError, "web page"),
        ("a.crx.gz", gzip.compress(b"<html>404</html>", mtime=0), InputError, "web page"),
        ("shifted", b"some prefix" + rinex(EPOCHS[:1]), InputError, "garbled or shifted"),
        ("fix.csv", b"station,antena\nESBC,A\n", InputError, "no column antena"),
        ("fix.csv", b"station,antenna,untill\nESBC,A,\n", InputError, "no column untill"),
        ("plan.csv", b"station,day,antenna\nESBC,2020-06-25,A\n", UnrelatedFileError, "no column day"),
        ("a.tar.xz", b"\xfd7zXZ\0", InputError, "xz archive"),
        ("README", b"Data of 2020\n", UnrelatedFileError, "no GNSS data"),
        (
            "a.24m",
            as_text([labelled(f"{2.11:9}{'':11}METEOROLOGICAL DATA", "RINEX VERSION / TYPE")]),
            UnrelatedFileError,
            "METEO",
        ),
    ],
)
def test_what_is_no_data(tmp_path, name, content, fault, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words) as caught:
        kind_of(tmp_path / name)
    assert type(caught.value) is fault


def nested(text, depth):
    return nested(gzip.compress(text), depth - 1) if depth else text


def test_limits_on_nesting_lines_headers_and_expansion(tmp_path):
    text = rinex(EPOCHS)
    assert rows_of(read_bytes(tmp_path, nested(text, 4))) == ROWS
    change = [epoch_line(None, 1, flag=4)]
    changes = [[*change, labelled(f"{n:14.4f}", "ANTENNA: DELTA H/E/N"), *epoch_lines(*EPOCHS[0])] for n in range(1001)]
    for content, words in (
        (nested(text, 5), "more than 4 times over"),
        (text + b"1" * 16_385, "line is longer than the limit"),
        (rinex(EPOCHS, extra=COMMENT * 50_000), "limit of 50000 lines"),
        (rinex(EPOCHS, types=["D1C"] * 257), "limit of 256 observables"),
        (text + b"".join(map(as_text, changes)), "limit of 1000"),
        (text + as_text([epoch_line(None, 999, flag=4), *COMMENT * 999]).replace("ü".encode(), b"u") * 301, "events"),
        (gzip.compress(text + (b" " * 8191 + b"\n") * 8500), "limit of 100 times its size"),
    ):
        with pytest.raises(InputError, match=words):
            read_bytes(tmp_path, content)


def test_limits_on_size_and_observations(tmp_path, monkeypatch):
    with open(tmp_path / "sparse", "wb") as file:
        file.write(rinex(EPOCHS))
        file.truncate(unpack.MAX_UNPACKED_BYTES + 1)
    with pytest.raises(InputError, match="limit of 8 GiB"):
        kind_of(tmp_path / "sparse")
    monkeypatch.setattr(rinex_obs, "MAX_ROWS", len(ROWS) - 1)
    with pytest.raises(InputError, match="limit of 239 observations"):
        read_bytes(tmp_path, rinex(EPOCHS))
