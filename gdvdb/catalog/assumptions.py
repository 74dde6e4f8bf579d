"""What the CMC rest on in place of what a header or a model should have given. Ingest says it at its end."""

from __future__ import annotations

from gdvdb.catalog.advice import listed
from gdvdb.catalog.database import Database

_UNUSED_OVERRIDES = """
SELECT DISTINCT station FROM overrides
WHERE EXISTS (FROM station_day_records) AND NOT EXISTS (
    FROM station_day_records AS d WHERE starts_with(d.station, overrides.station) OR d.station = overrides.station[:4]
)
ORDER BY station
"""
_RECEIVER_NOTES = """
SELECT DISTINCT regexp_extract(receiver_note, '^(.*?): ' || $ending, 1) AS antenna FROM arc_records
WHERE contains(receiver_note, $ending) ORDER BY antenna
"""


def assumptions(db: Database) -> list[str]:
    found = {
        "The header's position of {} is missing or far off, so one was solved from the code observations. "
        "If you know a better one, give it in an overrides file.": db.column(
            "SELECT DISTINCT station FROM occupations WHERE position_source = 'code' ORDER BY station"
        ),
        "No phase centre model is applied for {}. Ingest an ANTEX file that lists it, such as igs20.atx; "
        "if a header is wrong, correct it in an overrides file.": db.column(
            _RECEIVER_NOTES, ending="no phase centre model"
        ),
        "The phase centre model of radome NONE stands in for {}.": db.column(
            _RECEIVER_NOTES, ending="takes the phase centre model of radome NONE"
        ),
        "The overrides for {} match no stored station. Check the spelling, or ingest the observations.": db.column(
            _UNUSED_OVERRIDES
        ),
    }
    return [sentence.format(listed(names)) for sentence, names in found.items() if names]
