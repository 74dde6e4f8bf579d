import math

import numpy as np
import pytest

from gdvdb.errors import InputError
from gdvdb.exchange.comments import tagged, unescaped

HEADER = "subject,band,angle,angle_deg,correction_m\n"


def line(content, label):
    return f"{content:<60}{label}\n"


def first_pattern(text, name, band):
    """Millimetres by angle, read by the columns alone; None for a blank cell."""
    lines = text[text.index("\n" + name) :].splitlines()
    first, last, step = map(float, next(each for each in lines if "ZEN1 / ZEN2" in each)[:20].split())
    row = lines[next(n for n, each in enumerate(lines) if each.startswith(f"   {band}")) + 2]
    cells = [row[8 * k + 8 : 8 * k + 16].strip() for k in range(round((last - first) / step) + 1)]
    return {round(first + k * step, 1): float(cell) if cell else None for k, cell in enumerate(cells)}


def foreign(*entries):
    head = line("     2.0", "ANTEX VERSION") + line("", "START OF HEADER") + line("", "END OF HEADER")
    return head + "".join(entries)


def entry(identity, label, *calibrations):
    opening = line("", "START OF ANTENNA") + line(identity, label) + line("COM", "ORIGIN") * ("SVN" in label)
    return opening + "".join(calibrations) + line("", "END OF ANTENNA")


def calibration(kind, bands, grid, up_mm, *rows, valid=""):
    step_deg = 360 / (len(rows) - 1)
    cells = ["".join(" " * 8 if value is None else f"{value:8.1f}" for value in row).rstrip() for row in rows]
    return (
        line("", "START OF CALIB")
        + line(f"{kind:<10}     1", "TYPE / # OF FREQS")
        + (valid and line(valid, "VALID FROM"))
        + line(f"  {step_deg:6.1f}", "DAZI")
        + line("  {:6.1f}{:6.1f}{:6.1f}".format(*grid), "ZEN1 / ZEN2 / DZEN")
        + line("".join(f"   {band}" for band in bands), f"START OF {kind}")
        + line(f"{0:10.1f}{0:10.1f}{up_mm:10.1f}", "X / Y / Z")
        + "".join(f"{k * step_deg:8.1f}{row}\n" for k, row in enumerate(cells))
        + line("", f"END OF {kind}")
        + line("", "END OF CALIB")
    )


SATELLITE = f"{'LANT_GPS_III':<40}G074", "TYPE / SVN"
RECEIVER = "LEIAR20         LEIM", "TYPE / SN"
PHASE = calibration("PHASE", ["G01"], (0, 10, 5), 1232.4, [9, 9, 9], [9, 9, 9])
CODE = calibration("CODE", ["G01", "G02"], (0, 15, 5), 1000, [0, 40, -100, None], [0, 40, -100, None])


def test_a_value_worked_out_by_hand(catalog, tmp_path):
    # Wanninger and Beer, BeiDou-2 MEO B1: -0.23 m at 30 and -0.11 m at 40 degrees of elevation. At nadir angle 11,
    # cos e = 27906 / 6378.137 * sin 11 = 0.83484, so e = 33.401 and the correction is -0.1892 m.
    catalog.export("wanninger-beer-2015", tmp_path / "out.atx")
    text = (tmp_path / "out.atx").read_text()
    pattern = first_pattern(text, "BDS-2M", "C02")
    assert (pattern[11.0], pattern[0.0]) == (189.2, -1050.0)
    assert "PATTERN = -1000 * CORRECTION_M" in text and "Wanninger and Beer" in text


@pytest.mark.parametrize(("layout", "outside"), [("2.0", None), ("1.4", -120.0)])
def test_a_receiver_goes_by_zenith_angle(catalog, imported, tmp_path, layout, outside):
    imported(HEADER + "LEIAR20 LEIM,G01,elevation,10,0.12\nLEIAR20 LEIM,G01,elevation,90,-0.04\n")
    catalog.export("typed", tmp_path / "out.atx", antex_layout=layout)
    pattern = first_pattern((tmp_path / "out.atx").read_text(), "LEIAR20         LEIM", "G01")
    assert [pattern[zenith] for zenith in (0, 20, 80, 85)] == [40, 0, -120, outside]


@pytest.mark.parametrize("layout", ["2.0", "1.4"])
def test_patterns_and_offsets_alone_give_the_product(catalog, imported, tmp_path, layout):
    catalog.solve("absolute", bands="G01", per="satellite")
    catalog.export("absolute", tmp_path / "out.atx", antex_layout=layout)
    lines = (tmp_path / "out.atx").read_text().splitlines(keepends=True)
    bare = imported("".join(each for each in lines if "COMMENT" not in each), "bare.atx")
    assert bare.reference == "centre-of-mass"
    for curve in catalog.product("absolute").curves:
        angles_deg = np.linspace(curve.from_deg, curve.to_deg, 200)
        expected_m = curve.correction_m(angles_deg) + curve.satellite_z_m * (np.cos(np.radians(angles_deg)) - 1)
        np.testing.assert_allclose(bare.evaluate(curve.subject, "G01", angles_deg), expected_m, atol=1e-3)


def test_the_old_layout_gives_a_block_to_each_of_its_prns(catalog, small_campaign, tmp_path):
    catalog.solve("blocks", per="block", bands="G01")
    catalog.export("blocks", tmp_path / "out.atx", antex_layout="1.4")
    types = [each for each in (tmp_path / "out.atx").read_text().splitlines() if "TYPE / SERIAL NO" in each]
    expected = {(each.prn, each.svn) for each in small_campaign.satellites if each.prn[0] == "G"}
    assert {(each[20:23], each[40:44]) for each in types} == expected


@pytest.mark.parametrize("layout", ["2.0", "1.4"])
@pytest.mark.parametrize("dropped", ["nothing", "COMMENT"])
def test_ingest_never_takes_code_for_phase(catalog, tmp_path, layout, dropped):
    catalog.export("solved", tmp_path / "out.atx", antex_layout=layout)
    lines = (tmp_path / "out.atx").read_text().splitlines(keepends=True)
    (tmp_path / "igs20.atx").write_text("".join(each for each in lines if dropped not in each))
    count = "SELECT count(*) FROM antenna_patterns"
    before = catalog.sql(count).item()
    (row,) = catalog.ingest(tmp_path / "igs20.atx", jobs=1).to_dicts()
    assert row["status"] == "refused" and "gdvdb import" in row["message"]
    assert catalog.sql(count).item() == before


def test_an_edited_pattern_wins_over_the_comments(catalog, imported, tmp_path):
    imported(HEADER + "G050,G01,nadir,0,0\nG050,G01,nadir,10,0.1\n")
    catalog.export("typed", tmp_path / "out.atx")
    text = (tmp_path / "out.atx").read_text()
    product = imported(text.replace("   -50.0", "   -77.0"), "edited.atx")
    assert product.evaluate("G050", "G01", 5.0) == 0.077 and any("edited" in note for note in product.notes)
    assert imported(text.replace("G050                TYPE", "G051                TYPE"), "b.atx").curve("G051", "G01")


def test_a_file_cut_between_entries_is_refused(catalog, imported, tmp_path):
    catalog.export("solved", tmp_path / "out.atx")
    text = (tmp_path / "out.atx").read_text()
    with pytest.raises(InputError, match=r"announces \d+ curves and holds"):
        imported(text[: text.rindex("START OF ANTENNA") - 60], "cut.atx")


def test_foreign_offsets_are_folded_in(imported):
    product = imported(foreign(entry(*SATELLITE, PHASE, CODE)), "foreign.atx")
    assert (product.reference, [curve.band for curve in product.curves]) == ("centre-of-mass", ["G01", "G02"])
    expected_m = [0, -0.04 + math.cos(math.radians(5)) - 1, 0.1 + math.cos(math.radians(10)) - 1, np.nan]
    np.testing.assert_allclose(product.evaluate("G074", "G02", [0, 5, 10, 12]), expected_m, atol=1e-9)
    alone = imported(foreign(entry(*SATELLITE, CODE)), "foreign.atx", reference="phase-centre")
    assert (alone.reference, alone.evaluate("G074", "G01", 10.0)) == ("phase-centre", 0.1)


def test_a_foreign_receiver_is_averaged_over_azimuth(imported):
    code = calibration("CODE", ["E05", "S01"], (0, 90, 45), 150, [0, 10, 20], [0, 30, 60], [0, 10, 20])
    product = imported(foreign(entry(*RECEIVER, code)), "foreign.atx")
    assert product.kind == "absolute"
    expected_m = [-0.04 - 0.15, -0.02 + 0.15 * (math.sqrt(0.5) - 1), 0]
    np.testing.assert_allclose(product.evaluate("LEIAR20 LEIM", "E05", [0, 45, 90]), expected_m, atol=1e-9)
    assert any("averaged out" in note for note in product.notes) and any("S01" in note for note in product.notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (foreign(entry(*SATELLITE, PHASE)), "no code patterns"),
        (foreign(entry(*SATELLITE, CODE, CODE.replace("40.0", "41.0"))), "second, different code pattern"),
        (foreign(entry(*SATELLITE, CODE.replace("    40.0", "   40.0", 1))), "line 13: the row does not hold 4 values"),
        (foreign(entry(*SATELLITE, CODE.replace("360.0 ", "180.0 ", 1))), "rows does not match DAZI"),
        (foreign(entry(*SATELLITE, CODE)).replace("COM ", "ARP "), "do not start at its centre of mass"),
    ],
    ids=["phase-only", "two-patterns", "slipped-row", "lost-row", "origin"],
)
def test_a_foreign_file_that_cannot_be_used(imported, text, cause):
    with pytest.raises(InputError, match=cause):
        imported(text, "foreign.atx")


def test_a_phase_model_is_no_product(catalog, small_campaign):
    with pytest.raises(InputError, match="phase patterns.*gdvdb ingest"):
        catalog.import_product(small_campaign.folder / "simulated.atx", "phase")


@pytest.mark.parametrize("text", [" a b ", "x" * 47 + " " * 60 + "y", "\\n\t\r\n€😀" * 20, "a " * 70])
def test_tagged_comments_give_their_text_back(text):
    lines = tagged("GDV PRODUCT ", text)
    assert all(len(each) <= 60 and each.isascii() and each.isprintable() for each in lines)
    assert unescaped("".join(each[12:].strip() for each in lines)) == text
