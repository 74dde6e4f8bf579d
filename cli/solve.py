"""The commands that make a product and present it."""

from pathlib import Path
from typing import Annotated

import typer

from gdvdb.cli.common import (
    DEFAULT_DB,
    Bands,
    Campaign,
    Db,
    Format,
    From,
    Plot,
    ProductName,
    Reference,
    Satellites,
    Stations,
    Systems,
    TableFormat,
    Until,
    opened,
    opened_for,
    print_table,
    say,
)

_BRIEF = (
    *("subject", "band", "split", "block", "angle", "from_deg", "to_deg", "peak_to_peak_m", "max_sigma_m"),
    *("n_stations", "n_arcs", "rms_m"),
)


def solve(
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The product; it gets a new version.")],
    campaign: Campaign = None,
    per: Annotated[
        str | None,
        typer.Option(metavar="WHAT", help="satellite (default), block, system, receiver-antenna or joint."),
    ] = None,
    angle: Annotated[
        str | None,
        typer.Option(
            metavar="nadir|elevation",
            help="What the curves go by.",
            show_default="nadir; elevation per receiver-antenna",
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="polyN|linear:STEP", help="A polynomial, or linear pieces.", show_default="poly4"),
    ] = None,
    min_span_deg: Annotated[
        float | None, typer.Option("--min-span", metavar="DEG", help="Least span of an arc in elevation; default 10.")
    ] = None,
    satellites: Satellites = None,
    systems: Systems = None,
    bands: Bands = None,
    stations: Stations = None,
    start: From = None,
    until: Until = None,
    split: Annotated[
        str | None, typer.Option(metavar="BY", help="A curve for each day, station, receiver, antenna or signal.")
    ] = None,
    correct: Annotated[
        str | None, typer.Option(metavar="PRODUCT", help="Apply this product before estimating.")
    ] = None,
    datum: Annotated[str | None, typer.Option(metavar="ANTENNA", help="The antenna that --per joint holds.")] = None,
    reference: Reference = None,
    no_screening: Annotated[bool, typer.Option("--no-screening", help="Keep outliers and noisy stations.")] = False,
    preset: Annotated[
        str | None, typer.Option(metavar="p1|p2|p3", help="The rules of one of the three papers in Beer (2022).")
    ] = None,
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Estimate GDV curves and store them as the next version of a product.

    Example: gdvdb solve --name meo --per block --satellites C11,C12,C14 --angle elevation --model linear:10
    """
    options = {key: value for key, value in locals().items() if key not in ("no_screening", "table_format", "db")}
    with opened(db, write=True) as catalog:
        curves = catalog.solve(**options, screening=not no_screening)
        version = curves["version"][0]
        left_out = catalog.sql(
            "SELECT what, regexp_replace(reason, ' \\(.*', '') AS why, list(DISTINCT item ORDER BY item) "
            "FROM product_left_out WHERE name = ? AND version = ? AND what != 'values' GROUP BY ALL ORDER BY ALL",
            [name, version],
        )
    print_table(curves, table_format, _BRIEF)
    for what, why, items in left_out.iter_rows():
        say(f"Left out ({what}): {why}: {', '.join(items[:4])}{f' and {len(items) - 4} more' * (len(items) > 4)}.")
    say(f"Stored {name}@{version}, with {len(curves)} curves. `gdvdb show` and `gdvdb report` present it.")


def show(
    name: ProductName,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="WHICH",
            help="Print only one of: curves, values, blocks (largest peak-to-peak value per block and band), "
            "antennas (agreement between antenna types), left-out, inputs, provenance.",
        ),
    ] = None,
    reference: Reference = None,
    plot: Plot = None,
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Print a product's curves, peak-to-peak values and provenance.

    Example: gdvdb show gps@2 --plot gps.png
    """
    with opened_for(name, db) as catalog:
        result = catalog.show(name, table or "curves", reference=reference, plot=plot)
        is_overview = table is None and table_format == Format.table
        more = [catalog.show(name, other, reference=reference) for other in ("provenance",) if is_overview]
    print_table(result, table_format, _BRIEF if is_overview else None)
    for other in more:
        print()
        print_table(other, table_format)


def report(
    name: ProductName,
    to: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    db: Db = DEFAULT_DB,
) -> None:
    """Write a product as one self-contained HTML page.

    Example: gdvdb report gps --to gps.html
    """
    with opened_for(name, db) as catalog:
        page = catalog.report(name, to)
    say(f"Wrote {page}.")
