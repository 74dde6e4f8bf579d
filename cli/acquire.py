"""`gdvdb plan` and `gdvdb fetch`."""

from __future__ import annotations

import enum
from pathlib import Path
from typing import Annotated

import typer

from gdvdb.cli.common import DEFAULT_DB, Db, Format, TableFormat, opened, print_table, progress_bars, say
from gdvdb.errors import GdvError, UsageError


class Rows(enum.StrEnum):
    day = "day"
    station = "station"
    satellite = "satellite"


def _items(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def plan(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH]...",
            help="Station list and orbits, or their folders. With no orbits here, those of the catalog are used.",
        ),
    ] = None,
    station_list: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The station list, if not among the paths.")
    ] = None,
    to: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the plan as CSV, for fetch.")] = None,
    systems: Annotated[str | None, typer.Option(metavar="LIST", help="Any of G,R,E,C,J.")] = None,
    satellites: Annotated[str | None, typer.Option(metavar="LIST", help="PRNs, such as G05,C11.")] = None,
    antenna: Annotated[
        str | None, typer.Option(metavar="LIST", help="Antenna types, with or without radome; * is any text.")
    ] = None,
    receiver: Annotated[str | None, typer.Option(metavar="LIST", help="Receiver types; * is any text.")] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first day.", show_default="that of the orbits")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--until", metavar="DAY", help="The last day.", show_default="one repeat period")
    ] = None,
    tolerance_deg: Annotated[
        float, typer.Option("--tolerance", metavar="DEG", help="The nadir angle that counts as 0.")
    ] = 1.0,
    redundancy: Annotated[int, typer.Option(help="Stations that should cover each satellite.")] = 1,
    fewest_days: Annotated[
        bool, typer.Option("--fewest-days", help="Keep only the days of the overhead passes.")
    ] = False,
    by: Annotated[Rows, typer.Option(help="Print a row for each station-day, station or satellite.")] = Rows.day,
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Propose the stations and days that see every chosen satellite down to nadir 0.

    Example: gdvdb plan data --systems G,E --antenna "LEIAR25*" --to plan.csv
    """
    from gdvdb.acquisition import planning
    from gdvdb.acquisition.plan_inputs import HOW_TO_GET, read_plan_inputs
    from gdvdb.acquisition.station_days import parse_day

    first_day, last_day = (None if text is None else parse_day(text) for text in (first, last))
    if to and to.resolve() in {path.resolve() for path in (*(paths or ()), station_list, db) if path}:
        raise UsageError(f"{to} is an input of the plan. Give --to another name.")
    inputs = read_plan_inputs(paths or (), station_list)
    orbits = inputs.orbits
    if orbits is None:
        if not db.exists():
            raise GdvError(f"No orbit file was given, and there is no catalog {db}. {HOW_TO_GET}")
        with opened(db) as catalog:
            orbits = catalog.orbits()
    with progress_bars() as progress:
        result = planning.plan(
            inputs.station_list,
            orbits,
            systems=_items(systems),
            satellites=_items(satellites),
            antennas=_items(antenna),
            receivers=_items(receiver),
            first_day=first_day,
            last_day=last_day,
            tolerance_deg=tolerance_deg,
            redundancy=redundancy,
            fewest_days=fewest_days,
            progress=progress,
        )
    if to:
        result.write(to)
    tables = {Rows.day: result.station_days, Rows.station: result.stations, Rows.satellite: result.satellites}
    print_table(tables[by], table_format)
    for note in result.notes:
        say(note)
    statuses = [status for status in result.satellites["status"] if status != "geostationary"]
    say(
        f"Stations: {len(result.stations)}. Station-days: {len(result.station_days)}. Satellites seen within "
        f"{tolerance_deg:g} degrees of nadir: {statuses.count('covered')} of {len(statuses)}."
    )
    say(f"Next: gdvdb fetch {to} --out DIR" if to else "Add --to plan.csv to save the plan for gdvdb fetch.")


def fetch(
    plan_file: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A CSV with the columns station and day.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill.")] = Path("data"),
    stations: Annotated[str | None, typer.Option(metavar="LIST", help="Stations, in place of a plan.")] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="DAY", help="The first day.")] = None,
    last: Annotated[
        str | None, typer.Option("--until", metavar="DAY", help="The last day.", show_default="the first")
    ] = None,
    source: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="A mirror to use in place of all default sources; may be repeated."),
    ] = None,
    sources: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A TOML or JSON file that replaces all default sources.", show_default="$GDVDB_SOURCES"
        ),
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="LIST", help="Any of stations, satellites, antex, orbits, observations.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the files; connect to nothing.")] = False,
    connections: Annotated[int, typer.Option(help="Downloads at once; up to 8.")] = 3,
    timeout_s: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="How long a server may be silent.")
    ] = 30,
    retries: Annotated[int, typer.Option(help="Further attempts after a passing failure.")] = 3,
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Download observations, orbits and metadata into a folder; with no stations, what plan needs.

    Example: gdvdb fetch --stations WTZR00DEU,ESBC00DNK --from 2024-03-01 --until 2024-03-07 --out data
    """
    from gdvdb.acquisition import fetching
    from gdvdb.acquisition.sources import choose_sources
    from gdvdb.acquisition.station_days import days_between, parse_day, read_plan, station_days

    if plan_file and (stations or first or last):
        raise UsageError("Give either a plan, or --stations, --from and --until.")
    if not plan_file and not first and (stations or last or not only):
        raise UsageError("Give a plan, or a first day such as --from 2024-03-01.")
    if not all(map(_items, source or ())):  # such as an unset variable, which must not mean the defaults
        raise UsageError("--source is empty. Give the address of a mirror.")
    days = days_between(parse_day(first), parse_day(last) if last else None) if first else []
    wanted = read_plan(plan_file) if plan_file else station_days(_items(stations), days)
    with progress_bars() as progress:
        summary = fetching.fetch(
            out,
            wanted,
            days=days,
            sources=choose_sources([url for urls in source or () for url in _items(urls)], sources),
            only=_items(only),
            dry_run=dry_run,
            connections=connections,
            timeout_s=timeout_s,
            retries=retries,
            progress=progress,
        )
    print_table(summary, table_format)
    statuses = summary["status"].to_list()
    say(f"Files: {', '.join(f'{statuses.count(status)} {status}' for status in sorted(set(statuses))) or 'none'}.")
    if "missing" in statuses:
        raise GdvError("Some files are missing. The rest is kept, so the same command later asks only for those.")
    if not dry_run:
        say(f"Next: gdvdb ingest {out}" if len(wanted) else f"Next: gdvdb plan {out} --to plan.csv")
