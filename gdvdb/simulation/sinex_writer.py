"""Satellite identities, PRNs and GLONASS channels as IGS satellite metadata SINEX."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from gdvdb.simulation.constellation import IN_SERVICE_SINCE, Satellite
from gdvdb.simulation.rinex_writer import NOTICE


def sinex_text(satellites: Sequence[Satellite], created: dt.date) -> str:
    period = f"{IN_SERVICE_SINCE:%Y:%j}:00000 0000:000:00000"
    blocks = {
        "FILE/REFERENCE": [f" {'DESCRIPTION':<18} {NOTICE}", f" {'SOFTWARE':<18} gdvdb simulate"],
        "SATELLITE/IDENTIFIER": [
            "*SVN_ COSPAR ID SatCat Block__________ Comment",
            *(
                f" {s.svn} {s.cospar_id} {999_000 + int(s.cospar_id[5:8])} {s.block.name:<15} Simulated"
                for s in satellites
            ),
        ],
        "SATELLITE/PRN": [
            "*SVN_ Valid_From____ Valid_To______ PRN Comment",
            *(f" {s.svn} {period} {s.prn}" for s in satellites),
        ],
        "SATELLITE/FREQUENCY_CHANNEL": [
            "*SVN_ Valid_From____ Valid_To______ chn Comment",
            *(f" {s.svn} {period} {s.channel:3d}" for s in satellites if s.channel is not None),
        ],
    }
    lines = [f"%=SNX 2.02 SIM {created:%y:%j}:00000 SIM {IN_SERVICE_SINCE:%y:%j}:00000 00:000:00000 P 00000 0"]
    for name, rows in blocks.items():
        lines += [f"+{name}", *rows, f"-{name}"]
    return "\n".join([*lines, "%ENDSNX", ""])
