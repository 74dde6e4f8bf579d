"""The planted curves as a table that `gdvdb import` reads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import polars as pl

from gdvdb.simulation.antennas import Antenna, satellite_antenna
from gdvdb.simulation.constellation import Satellite
from gdvdb.simulation.signals import tracked


def truth_table(satellites: Sequence[Satellite], receiver_antennas: Sequence[Antenna], version: int) -> pl.DataFrame:
    """The curves before any `Change`, for the bands that files of this RINEX version hold."""
    curves = []
    for satellite in satellites:
        antenna = satellite_antenna(satellite)
        nadir_deg = np.arange(4 * antenna.largest_angle_deg + 1) / 4
        for band in satellite.block.bands:
            if band in tracked(satellite.prn[0], version):
                curves.append((antenna.subject, band, "nadir", nadir_deg, antenna.correction_m(band, nadir_deg)))
    bands = dict.fromkeys(curve[1] for curve in curves)
    elevation_deg = np.arange(91.0)
    for antenna in receiver_antennas:
        for band in bands:
            correction_m = antenna.correction_m(band, 90 - elevation_deg)
            curves.append((antenna.subject, band, "elevation", elevation_deg, correction_m))
    subjects, band_codes, angles, angles_deg, corrections_m = zip(*curves, strict=True)
    curve_of_row = np.repeat(np.arange(len(curves)), [len(grid) for grid in angles_deg])
    return pl.DataFrame({"subject": subjects, "band": band_codes, "angle": angles})[curve_of_row].with_columns(
        angle_deg=np.concatenate(angles_deg),
        correction_m=np.concatenate(corrections_m).round(6) + 0.0,  # adding zero turns -0.0 into 0.0
    )
