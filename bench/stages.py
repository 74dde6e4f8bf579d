"""One thread's seconds for each stage of the ingest of a folder, printed as JSON. The catalog holds its models."""

import json
import sys
import time
from collections import Counter
from pathlib import Path

import gdvdb
from gdvdb.api import Catalog
from gdvdb.catalog.cmc_tables import occupation_tables
from gdvdb.catalog.model_files import load_metadata, load_sky
from gdvdb.catalog.packing import pack
from gdvdb.cmc.build import build
from gdvdb.cmc.models import Models
from gdvdb.cmc.occupations import occupations_of
from gdvdb.formats.rinex_obs import read_observations
from gdvdb.formats.unpack import Source, text_chunks
from gdvdb.timescales import to_datetime


def stage_seconds(catalog: Catalog, paths: list[Path]) -> Counter[str]:
    seconds: Counter[str] = Counter()

    def timed(stage, function, *arguments):
        start = time.perf_counter()
        result = function(*arguments)
        seconds[stage] += time.perf_counter() - start
        return result

    def store(table, frame):
        with catalog.db.transaction():
            catalog.db.insert(table, frame)

    metadata = load_metadata(catalog.db)
    for path in paths:
        timed("unpack", list, text_chunks(Source(path)))
        stretches = timed("parse", read_observations, path).stretches
        packed = timed("pack", pack, stretches[0])
        models = Models(metadata, load_sky(catalog.db, to_datetime(packed.day_ns).date(), metadata))
        built = timed("geometry, CMC and sums", build, occupations_of(stretches, [])[0], models)
        tables = timed("pack", occupation_tables, built, packed.day_ns) | {"observation_values": packed.values}
        for table in ("observation_values", "geometry_values", "cmc_values", "moment_sums", "bin_sums"):
            timed("write", store, table, tables[table])
    timed("write", catalog.db.execute, "CHECKPOINT")
    seconds["parse"] -= seconds["unpack"]
    return seconds


if __name__ == "__main__":
    with gdvdb.open(sys.argv[1]) as scratch:
        scratch.db.execute("SET threads = 1")
        files = sorted(Path(sys.argv[2]).glob("*.crx.gz"))
        stage_seconds(scratch, files[:1])  # loads the kernels
        print(json.dumps(stage_seconds(scratch, files)))
