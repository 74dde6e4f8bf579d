import re

import pytest
from hypothesis import given, settings

from gdvdb.errors import InputError, UnrelatedFileError
from gdvdb.formats.rinex_nav import GLONASS_ELEMENTS, KEPLER_ELEMENTS, NAVIGATION_SCHEMA, read_navigation
from tests.formats.orbit_samples import (
    as_people_save_it,
    at,
    damaged,
    glonass_record,
    indexed,
    joined,
    kepler_record,
    nav_header,
    real_text,
)

RECORDS = [
    *kepler_record("G01"),
    *glonass_record("R02", fifth_line=True),
    *glonass_record("R03", channel=5),
    *kepler_record("E04", source=258),
    *kepler_record("C05", radius_m=42_164e3),
]
TEXT = joined([*nav_header(3.05), *RECORDS])
RINEX2 = joined([*nav_header(2.11, "N: GPS NAV DATA"), *kepler_record("G01", 0, 2), *kepler_record("G12", 7200, 2)])
RINEX4 = joined(
    [
        *nav_header(4.0),
        *("> STO G01 LNAV", "    2020 06 25 00 00 00 GPUT", "     1.000000000000E+00"),
        *("> EPH G01 CNAV", *kepler_record("G01", 60), "     1.000000000000E+00"),
        *("> EPH G01 LNAV", *kepler_record("G01")),
        *("> EPH R02 FDMA", *glonass_record("R02", fifth_line=True)),
        *("> EPH S23 SBAS", *glonass_record("S23")),
    ]
)


def read(*records):
    return read_navigation(joined([*nav_header(), *records])).ephemerides


def test_records_and_their_time_scales():
    file = read_navigation(TEXT)
    assert (file.ephemerides.schema, file.warnings, file.partial) == (NAVIGATION_SCHEMA, [], False)
    assert file.ephemerides.drop("elements").rows() == [
        ("C05", at(14)[0], "D1", True, None),
        ("E04", at(0)[0], "FNAV", True, None),
        ("G01", at(0)[0], "LNAV", True, None),
        ("R02", at(18)[0], "FDMA", True, -4),
        ("R03", at(18)[0], "FDMA", True, 5),
    ]
    kepler = dict(zip(KEPLER_ELEMENTS, file.ephemerides["elements"][2], strict=True))
    glonass = dict(zip(GLONASS_ELEMENTS, file.ephemerides["elements"][3], strict=True))
    assert (kepler["af1"], kepler["i0"], kepler["toe_week_s"]) == pytest.approx((-1e-11, 0.96, 345_600), abs=0)
    assert (glonass["y"], glonass["vz"]) == pytest.approx((-2_885_726, -316.998))


@pytest.mark.parametrize(
    "text",
    [
        *as_people_save_it(TEXT),
        re.sub(rb"E([-+])", rb"D\1", TEXT),
        TEXT.replace(b" 9.600000000000E-01", b"  .960000000000d+00"),
        TEXT.replace(b" 9.600000000000E-01", b" 9.60000000000E-001"),
        TEXT.replace(b" 2.111000000000E+03 0.000000000000E+00", b" 2.111000000000E+03"),
        TEXT.replace(b" 4.000000000000E+00\n", b" 4.000000000000E+00" + b"-9.000000000000E+09" * 2 + b"\n"),
        TEXT.replace(b"G01", b"G 1"),
    ],
    ids=range(11),
)
def test_spellings_change_nothing(text):
    assert read_navigation(text).ephemerides.equals(read_navigation(TEXT).ephemerides)


@pytest.mark.parametrize(
    ("kind", "prn", "record"),
    [("N: GPS NAV DATA", "G07", kepler_record), ("E", "E11", kepler_record), ("G", "R22", glonass_record)],
)
def test_rinex2_takes_the_system_from_the_header(kind, prn, record):
    file = read_navigation(joined([*nav_header(2.11, kind), *record(prn, 900, version=2)]))
    assert file.ephemerides.equals(read(*record(prn, 900)))


def test_rinex4_counts_what_it_passes_over():
    file = read_navigation(RINEX4)
    assert file.ephemerides.equals(read(*kepler_record("G01"), *glonass_record("R02")))
    assert (file.warnings, file.partial) == (["records of other types passed over: 1 CNAV, 1 SBAS, 1 STO"], False)


def test_toe_in_the_week_after_the_clock_epoch():
    assert read(*kepler_record("G01", 3 * 86_400 - 16, toe_after_s=16))["toe_ns"][0] == at(3 * 86_400)[0]


def test_health():
    records = [("G01", 1), ("J02", 1), ("J03", 16), ("J04", 63)]
    lines = [line for prn, health in records for line in kepler_record(prn, health=health)]
    assert read(*lines)["healthy"].to_list() == [False, True, True, False]


@pytest.mark.parametrize(("written", "channel"), [(255, -1), (0, 0), (99, None), (1.5, None)])
def test_channel(written, channel):
    assert read(*glonass_record("R01", channel=written))["channel"].to_list() == [channel]


def test_refusals():
    with pytest.raises(UnrelatedFileError, match="1 SBAS"):
        read(*glonass_record("S23"))
    with pytest.raises(InputError, match="no ephemerides"):
        read()
    with pytest.raises(InputError, match="line 3: the file holds no whole"):
        read(*kepler_record("G01")[:5])
    with pytest.raises(InputError, match="version 5"):
        read_navigation(joined([*nav_header(5.0), *RECORDS]))


def test_a_cut_record_is_reported_with_its_line():
    file = read_navigation(TEXT[:-9])
    assert (file.warnings, file.partial) == (["cut or garbled records skipped: 1, the first at line 28"], True)


@pytest.mark.parametrize("whole", [TEXT, RINEX2, RINEX4], ids=["3", "2", "4"])
def test_damage_never_gives_a_wrong_record(whole):
    records = read_navigation(whole).ephemerides.drop("message", "channel").rows()

    @settings(max_examples=60)
    @given(damaged(whole))
    def check(text):
        try:
            found = read_navigation(text).ephemerides
        except InputError:
            return
        assert all(row in records for row in found.drop("message", "channel").rows())
        assert set(found.select("prn", "channel").drop_nulls().rows()) <= {("R02", -4), ("R03", 5)}

    check()


def test_real_files(data):
    for path, _ in indexed(data, "nav"):
        text = real_text(path)
        opening = {b"2": rb"[ \d]\d ", b"3": rb"[GRECJ][ \d]\d ", b"4": rb"> EPH [GRECJ].. (.NAV(?<!CNAV)|D.|FDMA)"}
        records = re.findall(b"\n" + opening[text[5:6]], text.partition(b"END OF HEADER")[2])
        file = read_navigation(text)
        assert (len(file.ephemerides), file.partial) == (len(records), False), path.name
