"""Taking files and stations out again. Products keep their own copies of what they need, and never change."""

from __future__ import annotations

from gdvdb.catalog.database import Database
from gdvdb.catalog.model_files import drop_model_files
from gdvdb.catalog.segments import drop_segments


def drop_files(db: Database, file_ids: list[int]) -> None:
    """What another file holds too stays. Runs inside the caller's transaction."""
    if file_ids:
        links = db.rows("DELETE FROM file_segments WHERE file_id IN $ids RETURNING segment_id, name", ids=file_ids)
        keys = db.column("DELETE FROM file_records WHERE file_id IN $ids RETURNING file_key", ids=file_ids)
        drop_segments(db, links)
        drop_model_files(db, [key for key in keys if key is not None])


def drop_stations(db: Database, stations: list[str]) -> list[str]:
    """Remove the files that hold these stations. Returns the other stations in those files, if that prevents it."""
    files = "SELECT file_id FROM file_segments JOIN segments USING (segment_id) WHERE station IN $stations"
    others = db.column(
        f"SELECT DISTINCT station FROM file_segments JOIN segments USING (segment_id) "
        f"WHERE file_id IN ({files}) AND station NOT IN $stations",
        stations=stations,
    )
    if not others:
        drop_files(db, sorted(set(db.column(files, stations=stations))))
    return others
