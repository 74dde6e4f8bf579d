"""Polynomial interpolation of tabulated orbits, precise or broadcast."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gdvdb.formats.sp3 import WINDOW_NODES
from gdvdb.kernel import kernel

# The highest difference of a window stays far below this on any real orbit. Above it the window holds a wrong
# node or a jump, and gives no position. A node that is 100 m off in the middle of a window is enough.
ROUGHEST_M = 5000.0
_DEGREE = WINDOW_NODES - 1
_DEGREE_FACTORIAL = float(math.factorial(_DEGREE))


@dataclass(frozen=True)
class OrbitTable:
    """Nodes, and for each satellite the runs of them that may be interpolated, best first.

    `values` has shape (n_nodes, 4): Earth-fixed x, y, z in metres and the clock in seconds (NaN if unknown). A run is
    a row (first epoch served, last epoch served, first node, node count), with at least `WINDOW_NODES` nodes.
    """

    node_ns: NDArray[np.int64]
    values: NDArray[np.float64]
    runs: dict[str, NDArray[np.int64]]

    @classmethod
    def of(
        cls, node_ns: NDArray[np.int64], values: NDArray[np.float64], prn: NDArray[np.str_], runs: NDArray[np.int64]
    ) -> OrbitTable:
        """`prn` names the satellite of each run."""
        order = np.argsort(prn, kind="stable")
        names, starts = np.unique(prn[order], return_index=True)
        parts = np.split(np.ascontiguousarray(runs[order]), starts[1:])
        return cls(np.array(node_ns), np.array(values, order="C"), dict(zip(names.tolist(), parts, strict=False)))

    def fill(self, prn: str, epoch_ns: NDArray[np.int64], states: NDArray[np.float64]) -> None:
        """Fill what is still NaN in `states`, shape (n, 7): position, velocity and clock. Epochs must be sorted."""
        if prn in self.runs:
            _fill(
                self.node_ns,
                self.values,
                self.runs[prn],
                epoch_ns,
                states,
                np.empty(WINDOW_NODES),
                np.empty((WINDOW_NODES, 3)),
            )


@kernel
def _fill(
    node_ns: NDArray[np.int64],
    values: NDArray[np.float64],
    runs: NDArray[np.int64],
    epoch_ns: NDArray[np.int64],
    states: NDArray[np.float64],
    times_s: NDArray[np.float64],
    divided: NDArray[np.float64],
) -> None:
    """Newton's form through the nodes around each epoch; the clock is linear between two nodes."""
    for run in range(len(runs)):
        first, last = runs[run, 2], runs[run, 2] + runs[run, 3] - 1
        row, high = 0, len(epoch_ns)
        while row < high:
            middle = (row + high) // 2
            if epoch_ns[middle] < runs[run, 0]:
                row = middle + 1
            else:
                high = middle
        node, window, smooth = first, -1, False
        for i in range(row, len(epoch_ns)):
            if epoch_ns[i] > runs[run, 1]:
                break
            while node < last - 1 and node_ns[node + 1] <= epoch_ns[i]:
                node += 1
            if math.isnan(states[i, 6]):
                share = (epoch_ns[i] - node_ns[node]) / (node_ns[node + 1] - node_ns[node])
                states[i, 6] = values[node, 3] + share * (values[node + 1, 3] - values[node, 3])
            if not math.isnan(states[i, 0]):
                continue

            wanted = max(first, min(node - _DEGREE // 2, last - _DEGREE))
            if wanted != window:
                window = wanted
                for k in range(WINDOW_NODES):
                    times_s[k] = (node_ns[window + k] - node_ns[window]) * 1e-9
                    for axis in range(3):
                        divided[k, axis] = values[window + k, axis]
                for order in range(1, WINDOW_NODES):
                    for k in range(_DEGREE, order - 1, -1):
                        rate = 1.0 / (times_s[k] - times_s[k - order])
                        for axis in range(3):
                            divided[k, axis] = (divided[k, axis] - divided[k - 1, axis]) * rate
                highest = abs(divided[_DEGREE, 0]) + abs(divided[_DEGREE, 1]) + abs(divided[_DEGREE, 2])
                smooth = highest * _DEGREE_FACTORIAL * (times_s[_DEGREE] / _DEGREE) ** _DEGREE < ROUGHEST_M
            if smooth:
                time_s = (epoch_ns[i] - node_ns[window]) * 1e-9
                for axis in range(3):
                    position, velocity = divided[_DEGREE, axis], 0.0
                    for k in range(_DEGREE - 1, -1, -1):
                        velocity = velocity * (time_s - times_s[k]) + position
                        position = position * (time_s - times_s[k]) + divided[k, axis]
                    states[i, axis] = position
                    states[i, 3 + axis] = velocity
