"""`gdvdb simulate`."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Annotated, Any

import typer

from gdvdb.cli.common import DEFAULT_DB, Db, progress_bars
from gdvdb.errors import UsageError


def simulate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder, or an earlier simulation.")] = Path(
        "simulated"
    ),
    stations: Annotated[int, typer.Option(help="Stations, spread over the globe; up to 200.")] = 12,
    days: Annotated[int, typer.Option(help="Days to simulate.")] = 1,
    start: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The first day.")] = "2024-03-01",
    interval_s: Annotated[int, typer.Option("--interval-s", "--interval", help="Seconds between epochs.")] = 30,
    systems: Annotated[str, typer.Option(metavar="LIST", help="Any of G,R,E,C,J.")] = "G,E",
    satellites_per_system: Annotated[int, typer.Option(help="Up to 32; a smaller system gives all it has.")] = 12,
    antenna_types: Annotated[int, typer.Option(help="Receiver antenna types, given to the stations in turn.")] = 1,
    datum_curve: Annotated[
        bool, typer.Option("--datum-curve", help="Give the first antenna type a curve too.")
    ] = False,
    noise_m: Annotated[float | None, typer.Option(help="Code noise in the zenith.", show_default="0.12")] = None,
    multipath_m: Annotated[
        float | None, typer.Option(help="Code multipath in the zenith.", show_default="0.08")
    ] = None,
    slips_per_day: Annotated[int | None, typer.Option(help="Cycle slips at each station.", show_default="4")] = None,
    noiseless: Annotated[bool, typer.Option("--noiseless", help="No noise, multipath or slips unless named.")] = False,
    noisy_stations: Annotated[int, typer.Option(help="Stations with five times the code noise.")] = 0,
    ionosphere: Annotated[float, typer.Option(help="Scale of the ionosphere; 0 for none.")] = 1.0,
    seed: Annotated[int, typer.Option(help="Draws noise, multipath, slips and ambiguities.")] = 0,
    rinex_version: Annotated[int, typer.Option(help="2, 3 or 4.")] = 3,
    compression: Annotated[str, typer.Option(metavar="none|gz|crx.gz", help="Of the RINEX files.")] = "gz",
    db: Db = DEFAULT_DB,
) -> None:
    """Write a simulated campaign as RINEX, SP3, ANTEX and SINEX files, with the planted curves.

    Example: gdvdb simulate --out simulated --stations 6 --systems G,E,C --interval-s 300
    """
    from gdvdb.simulation import campaign
    from gdvdb.simulation.scenario import Scenario

    try:
        first_day = dt.date.fromisoformat(start)
    except ValueError:
        raise UsageError(f"--start must be a date such as 2024-03-01, not {start!r}.") from None
    errors = {"noise_m": noise_m, "multipath_m": multipath_m, "slips_per_day": slips_per_day}
    named: dict[str, Any] = {name: value for name, value in errors.items() if value is not None}
    scenario = (Scenario.noiseless if noiseless else Scenario)(
        stations=stations,
        days=days,
        start=first_day,
        interval_s=interval_s,
        systems=systems.upper().replace(",", "").replace(" ", ""),
        satellites_per_system=satellites_per_system,
        antenna_types=antenna_types,
        datum_curve=datum_curve,
        noisy_stations=noisy_stations,
        ionosphere=ionosphere,
        seed=seed,
        rinex_version=rinex_version,
        compression=compression,
        **named,
    )
    with progress_bars() as progress:
        simulation = campaign.simulate(out, scenario, progress)
    count = len(simulation.observation_files)
    print(
        f"Wrote {count} simulated station-day{'' if count == 1 else 's'} to {out}, with orbits, antennas and metadata."
    )
    print(f"The planted curves are in {out / 'truth.csv'}.")


def demo() -> None: ...
