"""Ingest: each file in one transaction, orbits and metadata first, then whatever is out of date."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gdvdb.catalog.advice import shortcomings
from gdvdb.catalog.assumptions import assumptions
from gdvdb.catalog.database import Database, query
from gdvdb.catalog.model_files import MODEL_KINDS, ModelFile, read_model_file, store_model_file
from gdvdb.catalog.refresh import Refresher
from gdvdb.catalog.removal import drop_files
from gdvdb.catalog.segments import count_repeats, join_campaign, station_days_of_file, store_segments
from gdvdb.catalog.survey import Offer, find_sources, survey
from gdvdb.catalog.tasks import FileResult, process_file, process_observations, read_file
from gdvdb.catalog.workers import Call, Workers
from gdvdb.cmc.models import key_of
from gdvdb.errors import GdvError, InputError
from gdvdb.formats.observations import ObservationFile
from gdvdb.formats.unpack import Source
from gdvdb.progress import Progress, log

ACCOUNT_SCHEMA = {"path": pl.String, "kind": pl.String, "status": pl.String, "message": pl.String, "new": pl.Boolean}


class Ingest:
    def __init__(
        self, db: Database, workers: Workers, campaign: str | None, interval_s: float | None, progress: Progress
    ) -> None:
        self._db, self._workers, self._progress = db, workers, progress
        self._campaign, self._interval_s = campaign, interval_s
        self._refresher = Refresher(db, workers)
        self._account: list[tuple[str, str, str, str | None, bool]] = []
        self._total = 0
        self._read_ahead: dict[Offer, Future[ObservationFile]] = {}

    def run(self, paths: Iterable[Path], datasets: Iterable[Any], jobs: int | None) -> pl.DataFrame:
        """One row for each file. Besides the statuses of the view `files` there is `unrelated`."""
        sources = find_sources(paths, self._db.path)
        self._total = len(sources)
        with contextlib.closing(Workers(jobs)) as local:
            offers = list(self._new_offers(sources, local))
            observations = [offer for offer in offers if offer.kind not in MODEL_KINDS]
            observations.sort(key=lambda offer: offer.likely_day or dt.date.max)
            # Storing orbits and metadata keeps one core busy, so the others read ahead.
            for offer in observations[: 0 if self._workers.archive else self._workers.count]:
                self._read_ahead[offer] = self._workers.submit(read_file, offer.source, offer.kind)
            models = [offer for offer in offers if offer.kind in MODEL_KINDS]
            for offer, file in local.run((offer, (read_model_file, offer.source, offer.kind)) for offer in models):
                self._store(offer, file)
        for offer, result in self._workers.run(map(self._call, observations)):
            self._store(offer, result)
        for dataset in datasets:
            self._store(*self._from_dataset(dataset))
        self._refresher.run(self._progress)
        if not self._account:
            raise GdvError("There are no files at the paths given. Name files, or folders that hold some.")
        if any(new for *_, new in self._account):
            days = sorted(self._refresher.days)
            for advice in (*(text for *_, text in shortcomings(self._db, days)), *assumptions(self._db, days)):
                log.warning("%s", advice)
        return pl.DataFrame(self._account, ACCOUNT_SCHEMA, orient="row")

    def _new_offers(self, sources: dict[Source, bool], local: Workers) -> Iterator[Offer]:
        for done, (_, offer) in enumerate(local.run((s, (survey, s, named)) for s, named in sources.items()), 1):
            self._progress("Looking at files", done, len(sources))
            if offer.refusal:
                self._store(offer, FileResult(refusal=offer.refusal))
            elif not self._is_known(offer):
                yield offer

    def _file_id(self, offer: Offer) -> int:
        return key_of(str(offer), offer.sha256, None if offer.kind in MODEL_KINDS else self._interval_s)

    def _is_known(self, offer: Offer) -> bool:
        """A file that is stored already is not read again, but it does join the campaign."""
        file_id = self._file_id(offer)
        sql = "SELECT kind, status, message FROM file_records WHERE file_id = $id AND status != 'refused'"
        for kind, status, message in self._db.rows(sql, id=file_id):
            if self._campaign:
                with self._db.transaction():
                    join_campaign(self._db, self._campaign, station_days_of_file(self._db, file_id))
            self._note(offer, kind, status, message, new=False)
            return True
        return False

    def _call(self, offer: Offer) -> tuple[Offer, Call]:
        sky = self._refresher.shared_sky(offer.likely_day) if offer.likely_day else None
        shared = self._refresher.shared_metadata, sky, self._workers.archive
        return offer, (
            process_file,
            offer.source,
            offer.kind,
            self._interval_s,
            *shared,
            self._read_ahead.pop(offer, None),
        )

    def _from_dataset(self, dataset: Any) -> tuple[Offer, FileResult]:
        from gdvdb.formats.georinex_data import read_dataset

        name = Path(str(dataset.attrs.get("filename", "dataset"))).name
        try:
            content = read_dataset(dataset)
            result = process_observations(content, name, self._interval_s, self._refresher.metadata, None, None)
        except InputError as error:
            result = FileResult(refusal=error)
        digest = f"{key_of(sorted(result.names)):016x}"
        return Offer(Source(Path("xarray", digest, name)), True, "observation"), result

    def _store(self, offer: Offer, result: FileResult | ModelFile) -> None:
        db, file_id = self._db, self._file_id(offer)
        kind = "observation" if offer.kind == "netcdf" else offer.kind
        if result.refusal and offer.is_passed_over(result.refusal):
            return self._note(offer, kind, "unrelated", result.refusal.cause, new=False)
        status = "refused" if result.refusal else "partial" if result.partial else "ok"
        record = {"path": str(offer), "kind": kind, "sha256": offer.sha256, "size_bytes": offer.size_bytes}
        with db.transaction():
            is_offered_again = bool(db.rows("SELECT 1 FROM file_records WHERE path = $path", path=str(offer)))
            if is_offered_again:
                drop_files(
                    db, db.column(query("replaced_files"), path=str(offer), id=file_id, stored=not result.refusal)
                )
            if result.refusal:
                result.warnings = [str(result.refusal.in_file(offer.source.name))]
            elif isinstance(result, ModelFile):
                store_model_file(db, result)
                record["file_key"] = result.record["file_key"]
            else:
                self._store_observations(file_id, offer, result, is_offered_again)
            message = "; ".join(dict.fromkeys(result.warnings)) or None
            now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
            db.insert_row("file_records", file_id=file_id, status=status, message=message, ingested=now, **record)
        if result.refusal:
            log.error("%s", result.refusal.in_file(offer))
        elif result.partial:
            log.warning("%s: only a part is stored: %s. Ingest a sound copy to get the rest.", offer, message)
        self._note(offer, kind, status, message, new=True)

    def _store_observations(self, file_id: int, offer: Offer, result: FileResult, is_offered_again: bool) -> None:
        db, days = self._db, sorted({part.record["day"] for part in result.segments})
        before = count_repeats(db, days)
        store_segments(db, file_id, result)
        if is_offered_again and not result.partial:
            drop_files(db, db.column(query("completed_files"), path=str(offer), id=file_id))
        station_days = station_days_of_file(db, file_id)
        if self._campaign:
            join_campaign(db, self._campaign, station_days)
        after = count_repeats(db, days)
        for station, day in station_days:
            if result.computed and day == offer.likely_day:
                self._refresher.offer(station, day, result.computed)
            repeated, differing = np.subtract(after.get((station, day), (0, 0)), before.get((station, day), (0, 0)))
            if differing > 0:
                conflict = f"{differing} observations of {station} on {day} conflict with those of another file"
                log.warning("%s: %s. Each counts once; `gdvdb remove` the wrong file.", offer, conflict)
                result.warnings.append(conflict)
            elif repeated > 0:
                result.warnings.append(f"{repeated} observations of {station} on {day} are in two files and count once")
        for corrected_with in {part.record["corrected_with"] for part in result.segments} - {None}:
            result.warnings.append(f"its code values are corrected with the product {corrected_with}")

    def _note(self, offer: Offer, kind: str, status: str, message: str | None, new: bool) -> None:
        self._account.append((str(offer), kind, status, message, new))
        self._progress("Storing files", len(self._account), max(self._total, len(self._account)))
