import datetime as dt

import pytest
from hypothesis import given, settings

from gdvdb.errors import InputError, UnrelatedFileError
from gdvdb.formats.sinex import read_satellite_metadata
from gdvdb.timescales import to_epoch_ns
from tests.formats.orbit_samples import as_people_save_it, damaged, real_text

HEADER = b"%=SNX 2.02 XYZ 26:035:03600 XYZ 78:053:00000 00:000:00000 P 00000 0\n"
BLOCKS = """+SATELLITE/IDENTIFIER
* Zürich
 G049 2009-014A  34661 GPS-IIR-M       Launched in 2009
 R855 2016-008A  41330 GLO-M+
-SATELLITE/IDENTIFIER
+SATELLITE/PRN
 G049 2009:083:00000 2011:126:43200 G01
 G049 2012:033:00000 0000:000:00000 G24 a comment
 R855 2016:038:00000 0000:000:00000 R21
-SATELLITE/PRN
+SATELLITE/FREQUENCY_CHANNEL
 R855 2016:038:00000 2016:366:86399  -4 [note]
-SATELLITE/FREQUENCY_CHANNEL
%ENDSNX
"""
TEXT = HEADER + BLOCKS.encode()


def ns(*fields):
    return to_epoch_ns(dt.datetime(*fields))


@pytest.mark.parametrize("text", [TEXT, *as_people_save_it(TEXT)], ids=range(6))
def test_spans_are_half_open(text):
    file = read_satellite_metadata(text)
    assert file.assignments.rows() == [
        ("G049", "G01", "GPS-IIR-M", ns(2009, 3, 24), ns(2011, 5, 6, 12)),
        ("G049", "G24", "GPS-IIR-M", ns(2012, 2, 2), None),
        ("R855", "R21", "GLO-M+", ns(2016, 2, 7), None),
    ]
    assert file.channels.rows() == [("R855", -4, ns(2016, 2, 7), ns(2017, 1, 1))]
    assert (file.release_ns, file.warnings, file.partial) == (ns(2026, 2, 4, 1), [], False)


def test_a_station_solution_is_unrelated():
    with pytest.raises(UnrelatedFileError):
        read_satellite_metadata(HEADER + b"+SITE/ID\n ESBC\n-SITE/ID\n%ENDSNX\n")


def test_every_cut_is_refused():
    for length in range(len(TEXT) - 1):
        with pytest.raises(InputError) as caught:
            read_satellite_metadata(TEXT[:length])
        assert not isinstance(caught.value, UnrelatedFileError)


def test_a_garbled_row_is_skipped_and_reported():
    file = read_satellite_metadata(TEXT.replace(b"2011:126", b"2011:426"))
    assert (file.assignments["prn"].to_list(), file.partial) == (["G24", "R21"], True)
    assert "line 8" in file.warnings[0]


@settings(max_examples=200)
@given(damaged(TEXT))
def test_damage_never_gives_a_wrong_span(text):
    try:
        file = read_satellite_metadata(text)
    except InputError:
        return
    whole = read_satellite_metadata(TEXT)
    assert set(file.assignments.drop("block").rows()) <= set(whole.assignments.drop("block").rows())
    assert set(file.channels.rows()) <= set(whole.channels.rows())


def test_real_file(data):
    file = read_satellite_metadata(real_text(data / "metadata" / "igs_satellite_metadata.snx"))
    assert file.assignments.filter(prn="C13").select("svn", "block").rows() == [("C014", "BDS-2M"), ("C017", "BDS-2I")]
    assert file.channels.filter(svn="R701")["channel"].to_list() == [1, -4]
    assert file.warnings == []
