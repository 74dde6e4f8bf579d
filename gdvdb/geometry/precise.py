"""Which nodes of which precise orbit file serve a satellite at a time."""

from __future__ import annotations

import numpy as np
import polars as pl

from gdvdb.formats.sp3 import LONGEST_INTERVAL_S, WINDOW_NODES
from gdvdb.geometry.interpolation import OrbitTable
from gdvdb.timescales import SECOND_NS

# One step past the end errs by metres at this interval, and by kilometres at twice this.
LONGEST_EXTRAPOLATION_S = 900


def precise_table(nodes: pl.DataFrame) -> OrbitTable:
    """A run ends at a missing node, a manoeuvre or the end of its file, so no window mixes two solutions.

    Runs rank by finer interval, then having clocks, then interpolation before extrapolation, then `file_key`.
    """
    nodes = nodes.filter(pl.col("interval_s").is_between(0, LONGEST_INTERVAL_S, closed="right"))
    nodes = nodes.sort("file_key", "prn", "epoch_ns")
    same_series = (pl.col("file_key") == pl.col("file_key").shift()) & (pl.col("prn") == pl.col("prn").shift())
    nodes = nodes.with_columns(step_ns=pl.when(same_series).then(pl.col("epoch_ns").diff()))
    nodes = nodes.filter(pl.col("step_ns").ne_missing(0))  # a file offered twice

    node_ns, step_ns = nodes["epoch_ns"].to_numpy(), nodes["step_ns"].to_numpy()
    values = nodes.select("x_m", "y_m", "z_m", "clock_s").to_numpy()
    interval_s, manoeuvre = nodes["interval_s"].to_numpy(), nodes["manoeuvre"].to_numpy()
    first = np.flatnonzero(~(step_ns < 1.5 * interval_s * SECOND_NS) | manoeuvre)
    count = np.diff(first, append=len(nodes))
    first, count = first[count >= WINDOW_NODES], count[count >= WINDOW_NODES]
    last = first + count - 1

    reach_ns = (np.where(interval_s <= LONGEST_EXTRAPOLATION_S, interval_s, 0)[first] * SECOND_NS).astype(np.int64)
    manoeuvre_follows = np.append(manoeuvre & np.isfinite(step_ns), False)[last + 1]
    inside = np.column_stack((node_ns[first], node_ns[last], first, count))
    beyond = inside.copy()
    beyond[:, 0] -= reach_ns * ~manoeuvre[first]
    beyond[:, 1] += reach_ns * ~manoeuvre_follows

    clocks_before = np.concatenate(([0], np.cumsum(np.isfinite(values[:, 3]))))
    no_clocks = clocks_before[last + 1] == clocks_before[first]
    extrapolates = np.repeat([False, True], len(first))
    order = np.lexsort((np.tile(first, 2), extrapolates, np.tile(no_clocks, 2), np.tile(interval_s[first], 2)))
    prn = np.tile(nodes["prn"].gather(first).to_numpy().astype(str), 2)
    return OrbitTable.of(node_ns, values, prn[order], np.concatenate((inside, beyond))[order])
