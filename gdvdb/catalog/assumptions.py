"""What the CMC rest on in place of what a header or a model should have given. Ingest says it at its end."""

from __future__ import annotations

import datetime as dt

from gdvdb.catalog.advice import listed
from gdvdb.catalog.database import Database, query


def assumptions(db: Database, days: list[dt.date]) -> list[str]:
    sql = "SELECT occupation_id, station, position_source FROM occupations WHERE list_contains($days::DATE[], day)"
    occupations = db.rows(sql, days=days)
    notes = db.column(
        "SELECT DISTINCT receiver_note FROM arc_records WHERE occupation_id IN $ids AND receiver_note IS NOT NULL",
        ids=[row[0] for row in occupations],
    )

    def antennas(ending: str) -> list[str]:
        return sorted({note.partition(f": {ending}")[0] for note in notes if f": {ending}" in note})

    found = {
        "The header's position of {} is missing or far off, so one was solved from the code observations. "
        "If you know a better one, give it in an overrides file.": sorted(
            {station for _, station, source in occupations if source == "code"}
        ),
        "No phase centre model is applied for {}. Ingest an ANTEX file that lists it, such as igs20.atx; "
        "if a header is wrong, correct it in an overrides file.": antennas("no phase centre model"),
        "The phase centre model of radome NONE stands in for {}.": antennas("takes the phase centre model of radome"),
        "The overrides for {} match no stored station. Check the spelling, or ingest the observations.": db.column(
            query("unused_overrides")
        ),
    }
    return [sentence.format(listed(names)) for sentence, names in found.items() if names]
