"""Which spacecraft sends under a PRN at a time, and on which GLONASS channel."""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import polars as pl

_OPEN_END_NS = 2**62
Row = dict[str, Any]


@dataclass(frozen=True)
class Identity:
    """Holds for `from_ns <= epoch < until_ns`."""

    from_ns: int
    until_ns: int
    svn: str  # `PRN G05` if no metadata name the spacecraft
    block: str | None
    channel: int | None


class Identities:
    """The claims of all SINEX and ANTEX files. Where they disagree, the newer release wins."""

    def __init__(self, assignments: pl.DataFrame, channels: pl.DataFrame) -> None:
        """The SINEX reader's frames, with `file_key` and `release_ns`; `assignments` also with `from_sinex`."""
        self._claims, self._channels = _newest_first(assignments, "prn"), _newest_first(channels, "svn")
        # SINEX tells more kinds of block apart than ANTEX does.
        ranked = assignments.drop_nulls("block").sort("from_sinex", "release_ns", "file_key")
        self.blocks: dict[str, str] = dict(ranked.select("svn", "block").iter_rows())

    def spans(self, prn: str, from_ns: int, until_ns: int) -> list[Identity]:
        claims = self._claims.get(prn, [])
        rows = claims + [row for svn in {claim["svn"] for claim in claims} for row in self._channels.get(svn, [])]
        changes = {row[end] for row in rows for end in ("valid_from_ns", "valid_until_ns")}
        edges = [from_ns, *sorted(edge for edge in changes if from_ns < edge < until_ns), until_ns]
        spans: list[Identity] = []
        for start, end in itertools.pairwise(edges):
            svn = _holder(claims, start) or f"PRN {prn}"
            channel = next((row["channel"] for row in self._channels.get(svn, []) if _holds(row, start)), None)
            if spans and (spans[-1].svn, spans[-1].channel) == (svn, channel):
                start = spans.pop().from_ns
            spans.append(Identity(start, end, svn, self.blocks.get(svn), channel))
        return spans


def _newest_first(frame: pl.DataFrame, key: str) -> dict[str, list[Row]]:
    closed = frame.with_columns(pl.col("valid_from_ns").fill_null(0), pl.col("valid_until_ns").fill_null(_OPEN_END_NS))
    groups = defaultdict(list)
    for row in closed.sort("release_ns", "file_key", "valid_from_ns", "svn", descending=True).iter_rows(named=True):
        groups[row[key]].append(row)
    return groups


def _holds(row: Row, epoch_ns: int) -> bool:
    return row["valid_from_ns"] <= epoch_ns < row["valid_until_ns"]


def _holder(claims: list[Row], epoch_ns: int) -> str | None:
    for rank, claim in enumerate(claims):
        # An old release's open end does not outlive the end that a newer one gives to the same assignment.
        ended_since = claim["valid_until_ns"] == _OPEN_END_NS and any(
            newer["svn"] == claim["svn"] and claim["valid_from_ns"] + 86_400e9 < newer["valid_until_ns"] <= epoch_ns
            for newer in claims[:rank]
        )
        if _holds(claim, epoch_ns) and not ended_since:
            return claim["svn"]
    return None
