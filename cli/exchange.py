"""The commands that take products in and out."""

from pathlib import Path
from typing import Annotated

import typer

from gdvdb.cli.common import (
    DEFAULT_DB,
    Db,
    Format,
    ProductName,
    Reference,
    TableFormat,
    opened,
    opened_for,
    print_table,
    say,
)

_CURVE_COLUMNS = ("subject", "band", "split", "angle", "from_deg", "to_deg", "peak_to_peak_m", "max_sigma_m")


def export(
    name: ProductName,
    to: Annotated[Path, typer.Option("--to", metavar="FILE", help="Ends in .csv, .parquet, .json or .atx.")],
    reference: Reference = None,
    antex_layout: Annotated[
        str, typer.Option(metavar="2.0|1.4", help="1.4 puts code patterns in place of phase patterns, and says so.")
    ] = "2.0",
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Write a product as CSV, Parquet, JSON or ANTEX.

    correction_m is added to the code observation. ANTEX holds the opposite sign, in millimetres.

    Example: gdvdb export gps --to gps.atx --reference centre-of-mass
    """
    with opened_for(name, db) as catalog:
        curves = catalog.export(name, to, reference=reference, antex_layout=antex_layout)
    print_table(curves, table_format, _CURVE_COLUMNS)
    say(f"Curves written to {to}: {len(curves)}.")


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, Parquet, JSON, or ANTEX with code patterns.")],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The product to store a version of.")],
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="relative, absolute or joint, if the file states none.")
    ] = None,
    reference: Reference = None,
    unit: Annotated[str | None, typer.Option(metavar="m|mm", help="The unit of the corrections and sigmas.")] = None,
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Store a file's curves as the next version of a product.

    A table needs the columns subject, band, angle (nadir or elevation), angle_deg and correction_m, which is added to
    the code observation. Curves are linear between the rows. --reference says what the values refer to; it converts
    nothing.

    Example: gdvdb import calibration.csv --name receivers --reference l1-phase-centre
    """
    with opened(db, write=True, create=True) as catalog:
        curves = catalog.import_product(file, name, kind=kind, reference=reference, unit=unit)
    print_table(curves, table_format, _CURVE_COLUMNS)
    say(f"Curves stored as {name}@{curves['version'][0]}: {len(curves)}.")


def apply(
    name: ProductName,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="RINEX observation files, or their folders.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the corrected files.")],
    table_format: TableFormat = Format.table,
    db: Db = DEFAULT_DB,
) -> None:
    """Write RINEX files with corrected code values.

    Orbits and metadata come from the catalog. Only code values change, and the header gains comments that name the
    product. No file is overwritten.

    Example: gdvdb apply wanninger-beer-2015 ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz --out corrected
    """
    with opened(db) as catalog:
        account = catalog.apply(name, files, out=out)
    # For reading, a count is shown only where it is not zero throughout.
    brief = tuple(column.name for column in account if not column.dtype.is_integer() or column.sum())
    print_table(account, table_format, brief)
    written, refused = account.filter(status="ok"), account.filter(status="refused")
    say(
        f"Files: {len(written)} corrected, {len(refused)} refused. Code values in the corrected files: "
        f"{written['corrected'].sum()} corrected, {written['uncorrected'].sum()} left as they were."
    )
    if len(refused):
        raise typer.Exit(1)
