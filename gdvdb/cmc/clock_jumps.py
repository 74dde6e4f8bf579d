"""An account of the receiver's clock jumps. The CMC combination takes them out by itself."""

from __future__ import annotations

import numpy as np

from gdvdb.bands import LIGHT_SPEED_M_S, band_of, frequency_hz
from gdvdb.formats.observations import Observations

MILLISECOND_M = LIGHT_SPEED_M_S / 1000
CLOCK_JUMP_TOLERANCE_M = 30.0
_LEAST_SATELLITES = 2


def count_clock_jumps(observations: Observations) -> int:
    """The epochs at which code minus phase steps by whole milliseconds on several satellites."""
    jumps = np.zeros(len(observations.epochs_ns), np.int32)
    for _, first, _ in observations.satellites():
        if hz := frequency_hz(band_of(*observations.series[first])):
            rows = observations.rows(first)
            steps_m = np.diff(observations.code_m[rows] - observations.phase_cycles[rows] * (LIGHT_SPEED_M_S / hz))
            large = np.flatnonzero(np.abs(steps_m) > MILLISECOND_M / 2)
            misfit_m = steps_m[large] - np.rint(steps_m[large] / MILLISECOND_M) * MILLISECOND_M
            jumps[observations.epoch_index[rows][large[np.abs(misfit_m) < CLOCK_JUMP_TOLERANCE_M] + 1]] += 1
    return int((jumps >= _LEAST_SATELLITES).sum())
