import doctest

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gdvdb.formats.fixed_width import observation_fields
from gdvdb.simulation import rinex_writer
from gdvdb.simulation.rinex_writer import Header, Records, rinex_bytes

EPOCH_NS = np.datetime64("2009-12-31T23:59:07.1234567", "ns").astype(np.int64)


@given(st.lists(st.integers(-(10**12) + 1, 10**13 - 1), min_size=1), st.integers(0, 9), st.integers(0, 9))
@example([sign * (10**power - less) for power in range(12) for less in (0, 1) for sign in (1, -1)], 0, 0)
@example([10**12, 10**13 - 1, -(10**12) + 1], 9, 9)
def test_fields_equal_pythons_formatting(thousandths, lli, strength):
    values = np.array(thousandths) / 1000
    text = observation_fields(values, np.full(len(values), lli), np.full(len(values), strength)).tobytes().decode()
    assert text == "".join(f"{value:14.3f}{lli or ' '}{strength or ' '}" for value in values)


def test_version_2_continues_satellite_lists_and_values():
    prns = [f"G{number:02d}" for number in range(1, 14)]
    values = np.full((13, 6), np.nan)
    values[0, 5], values[12, 1] = 1.5, -2
    header = Header(2, {"G": ("C1", "L1", "S1", "P2", "L2", "S2")})
    text = rinex_bytes(header, Records(np.full(13, EPOCH_NS), np.array(prns), values)).decode()
    assert text.split("END OF HEADER")[1].splitlines()[1:] == [
        " 09 12 31 23 59  7.1234567  0 13" + "".join(prns[:12]),
        " " * 32 + "G13",
        *["", "1.500".rjust(14), *[""] * 22, "-2.000".rjust(30), ""],
    ]


def test_version_3_continues_type_lists_and_ends_a_line_with_its_systems_types():
    header = Header(3, {"G": [kind + "1" + mode for mode in "CSLXPWY" for kind in "CL"], "E": ["C1C"]})
    lines = (
        rinex_bytes(header, Records(np.array([EPOCH_NS]), np.array(["E01"]), np.ones((1, 14)))).decode().splitlines()
    )
    assert "       L1Y".ljust(60) + "SYS / # / OBS TYPES " in lines
    assert lines[-2:] == ["> 2009 12 31 23 59  7.1234567  0  1", "E01         1.000"]


@pytest.mark.parametrize(
    ("value", "step_ns", "prn", "message"),
    [
        (1e10, 0, "G02", "F14.3"),
        (-1e9, 0, "G02", "F14.3"),
        (np.inf, 0, "G02", "F14.3"),
        (1, -100, "G02", "in order"),
        (1, 1, "G02", "100 ns"),
        (1, 0, "E02", "no observation types"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(value, step_ns, prn, message):
    records = Records(EPOCH_NS + np.array([0, step_ns]), np.array(["G01", prn]), np.array([[1.0], [value]]))
    with pytest.raises(ValueError, match=message):
        rinex_bytes(Header(3, {"G": ["C1C"]}), records)


def test_the_documented_example():
    assert tuple(doctest.testmod(rinex_writer)) == (0, 4)
