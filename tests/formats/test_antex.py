import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings

from gdvdb.errors import InputError
from gdvdb.formats.antex import CODE_PATTERN_MARK, CODE_PATTERN_METHOD, PATTERN_SCHEMA, read_antex, sinex_block
from gdvdb.formats.sinex import read_satellite_metadata
from gdvdb.timescales import to_epoch_ns
from tests.formats.orbit_samples import (
    antex_entry,
    antex_header,
    as_people_save_it,
    damaged,
    joined,
    labelled,
    real_text,
)

VALIDITY = [
    labelled("  2010     5    28     0     0    0.0000000", "VALID FROM"),
    labelled("  2020    10    16    23    59   59.9999999", "VALID UNTIL"),
]
SATELLITE = antex_entry(f"{'BLOCK IIF':20}{'G25':20}G062      2010-022A", ("G01", "G02"), (0, 3, 1), extra=VALIDITY)
RECEIVER = antex_entry("LEIAR20         LEIM", ("G02", "C02"), azimuth_step=180, rms=True)
TEXT = joined([*antex_header(comment="Zürich"), *SATELLITE, *RECEIVER])


def read(*lines, **header):
    return read_antex(joined([*antex_header(**header), *lines]))


def test_satellite_entry():
    file = read_antex(TEXT)
    assert (file.patterns.schema, file.warnings, file.partial) == (PATTERN_SCHEMA, [], False)
    span = to_epoch_ns(dt.date(2010, 5, 28)), to_epoch_ns(dt.date(2020, 10, 17))
    *row, variations_m = file.patterns.row(1)
    assert row == ["BLOCK IIF", None, "", "G25", "G062", *span, "G02", [0.001, -0.002, 0.031], 0, 1, 4, 0]
    assert variations_m == pytest.approx([0, -0.001, -0.002, -0.003])


def test_each_entry_has_its_grid_and_rms_values_are_no_corrections():
    *row, variations_m = read_antex(TEXT).patterns.row(3)
    assert row == ["LEIAR20", "LEIM", "", None, None, None, None, "C02", [0.001, -0.002, 0.031], 0, 45, 3, 180]
    assert variations_m == pytest.approx(np.array([0, 1, 2, 18, 19, 20, 36, 37, 38]) / 1e3)


def test_a_large_grid():
    patterns = read(*antex_entry("LEIAR20         LEIM", zenith=(0, 90, 5), azimuth_step=5)).patterns
    expected_mm = np.arange(0, 361, 5)[:, None] / 10 + np.arange(19)
    np.testing.assert_allclose(patterns["variations_m"][0], expected_mm.ravel() / 1e3, rtol=1e-6)


def test_bands_are_keyed_by_system_and_none_is_made_up():
    assert read_antex(TEXT).patterns.filter(antenna="LEIAR20")["band"].to_list() == ["G02", "C02"]


def test_radomes_serials_and_similar_types_stay_apart():
    names = ["TRM59800.00", "TRM59800.00     SCIS", "TRM59800.00C    NONE", "TRM59800.00     SCISG12"]
    patterns = read(*(line for name in names for line in antex_entry(name))).patterns
    assert patterns.select("antenna", "radome", "serial", "prn").rows() == [
        ("TRM59800.00", "NONE", "", None),
        ("TRM59800.00", "SCIS", "", None),
        ("TRM59800.00C", "NONE", "", None),
        ("TRM59800.00", "SCIS", "G12", None),
    ]


@pytest.mark.parametrize("text", as_people_save_it(TEXT), ids=range(5))
def test_saving_habits_change_nothing(text):
    assert read_antex(text).patterns.equals(read_antex(TEXT).patterns)


def test_a_label_shifted_by_a_name():
    patterns = read(*antex_entry("LEIAR20         LEIMÜ1", method="Universität")).patterns
    assert patterns.select("radome", "serial").rows() == [("LEIM", "Ü1")]


def test_release():
    assert read(*RECEIVER, comment="igs14_2178.atx").release == 2178
    assert read(*antex_entry("AOAD/M_T", extra=[labelled("IGS20_2417", "SINEX CODE")])).release == 2417
    assert read(*SATELLITE).release == 1934  # calibrated on 29 January 2017


@pytest.mark.parametrize(
    ("header", "method", "message"),
    [
        ({"version": "2.0"}, "", "version 2.0.*gdvdb import"),
        ({"version": "1.5"}, "", "version 1.5"),
        ({"kind": "R"}, "", "line 2: .*relative"),
        ({"comment": CODE_PATTERN_MARK}, "", "line 3: .*code patterns"),
        ({}, CODE_PATTERN_METHOD, "line 7: .*code patterns"),
    ],
)
def test_refusals(header, method, message):
    with pytest.raises(InputError, match=message):
        read(*antex_entry("AOAD/M_T", method=method), **header)


def test_a_garbled_end_of_validity_does_not_leave_the_entry_open():
    file = read_antex(TEXT.replace(b"VALID UNTIL", b"VALID UNT1"))
    assert (set(file.patterns["antenna"]), file.partial) == ({"LEIAR20"}, True)
    assert "line 5" in file.warnings[0]


def test_a_repeated_entry_counts_once():
    file = read(*RECEIVER, *RECEIVER)
    assert len(file.patterns) == 2 and "same antenna" in file.warnings[0]


@settings(max_examples=300)
@given(damaged(TEXT))
def test_damage_never_gives_a_wrong_pattern(text):
    try:
        found = read_antex(text).patterns
    except InputError:
        return
    whole = read_antex(TEXT).patterns
    assert all(row[7:] in [row[7:] for row in whole.rows()] for row in found.rows())
    assert len(found) in (2, 4)
    for column in ("valid_from_ns", "valid_until_ns"):
        assert set(found[column]) <= set(whole[column])


def test_real_files_are_read_whole(data):
    paths = sorted((data / "metadata").glob("*.atx*"))
    assert paths
    for path in paths:
        text = real_text(path)
        file = read_antex(text)
        assert (len(file.patterns), file.warnings) == (text.count(b"START OF FREQUENCY"), []), path.name
        assert f"_{file.release}".encode() in text


def test_block_names_are_those_of_the_metadata_sinex(data):
    patterns = read_antex(real_text(data / "metadata" / "igs14_sats_only.atx.gz")).patterns
    metadata = read_satellite_metadata(real_text(data / "metadata" / "igs_satellite_metadata.snx"))
    pairs = patterns.join(metadata.assignments, on="svn").select("antenna", "block").unique().rows()
    finer = {block for antenna, block in pairs if sinex_block(antenna) != block}
    assert finer == {"GLO-M+", "GLO-K1A", "GLO-K1B", "BDS-3M-SECM-A", "BDS-3M-SECM-B"}
    assert all(block.startswith(sinex_block(antenna)) for antenna, block in pairs)
