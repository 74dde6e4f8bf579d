"""Time, memory and size of gdvdb beside its peers, as whole processes within one run."""

import argparse
import importlib.util
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

DATA = Path(os.environ.get("GDVDB_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")).absolute()
EUROPE = DATA / "europe-2025"
METADATA = [DATA / "metadata" / name for name in ("igs_satellite_metadata.snx", "igs14_sats_only.atx.gz")]
SIDEREON = """
import gzip, sys, sidereon
for path in sys.argv[1:]:
    sidereon.parse_rinex_obs(sidereon.decode_crinex(gzip.open(path, "rt").read()))
"""
READERS = {
    "gdvdb": "from gdvdb.formats.rinex_obs import read_observations as read",
    "sidereon": "import sidereon; read = lambda path: sidereon.parse_rinex_obs(open(path).read())",
    "gnssmultipath": "from gnssmultipath import readRinexObs as read",
    "georinex": "from georinex import load as read",
}
PLAIN = """
import sys, hatanaka
text = hatanaka.decompress(sys.argv[1])
open(sys.argv[2], "wb").write(text)
open(sys.argv[3], "wb").write(b"\\n>".join(text.split(b"\\n>")[:121]) + b"\\n")
"""
EMPTY_TYPER = "import typer; app = typer.Typer(); app.command()(lambda: None); app()"


class Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def run(*arguments: object) -> Run:
    """This process imports nothing large, since a child's peak of memory starts from its parent's."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{arguments} failed:\n{errors.read().decode()}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mb)


def gdvdb(*arguments: object) -> Run:
    return run("-m", "gdvdb", *arguments)


def report(name: str, *runs: Run) -> Run:
    median = Run(*map(statistics.median, zip(*runs, strict=True)))
    cores = median.cpu_s / median.wall_s
    print(f"{name:50}{median.wall_s:8.2f} s{cores:6.1f} cores{median.peak_mb:7.0f} MB", flush=True)
    return median


def ratio(name: str, value: float) -> None:
    print(f"  => {name}: {value:.3f}", flush=True)


def time_ratio(name: str, one: Run, other: Run, factor: float = 1.0) -> None:
    """Processor time is given too: on a shared machine it suffers less from the neighbours."""
    wall, processor = factor * one.wall_s / other.wall_s, factor * one.cpu_s / other.cpu_s
    print(f"  => {name}: {wall:.3f} ({processor:.3f} in processor time)", flush=True)


def size_bytes(*paths: Path) -> int:
    return sum(path.stat().st_size for path in paths)


def europe(work: Path, repeats: int) -> None:
    files = sorted(EUROPE.glob("*.crx.gz"))
    gdvdb("ingest", *METADATA, EUROPE, "--db", work / "warm.duckdb")  # compiles the kernels
    rounds = []
    for number in range(repeats):
        db = work / f"europe{number}.duckdb"
        ingest, stored_bytes = gdvdb("ingest", *METADATA, EUROPE, "--db", db), size_bytes(db)
        helps = gdvdb("--help"), run("-c", EMPTY_TYPER, "--help")
        rounds.append((run("-c", SIDEREON, *files), ingest, gdvdb("solve", "--name", "all", "--db", db), *helps))
    names = "sidereon reads europe-2025", "gdvdb ingest", "gdvdb solve", "gdvdb --help", "empty Typer --help"
    peer, ingest, solve, own_help, empty_help = (
        report(name, *runs) for name, *runs in zip(names, *rounds, strict=True)
    )
    time_ratio("ingest over sidereon", ingest, peer)
    ratio(f"catalog of {stored_bytes / 1e6:.1f} MB over its crx.gz", stored_bytes / size_bytes(*files))
    time_ratio("solve over ingest", solve, ingest)
    time_ratio("help over an empty program's", own_help, empty_help)
    stages = subprocess.check_output([sys.executable, "-m", "bench.stages", work / "warm.duckdb", EUROPE])
    for stage, seconds in json.loads(stages).items():
        print(f"  {stage:48}{seconds / len(files):8.3f} s for a station-day, on one thread")


def readers(work: Path) -> None:
    day, hour = work / "day.rnx", work / "hour.rnx"
    run("-c", PLAIN, next((DATA / "esbc-2020").glob("*.crx.gz")), day, hour)
    run("-c", f"{READERS['gdvdb']}; read({str(hour)!r})")
    for name, script in READERS.items():
        if not importlib.util.find_spec(name):
            print(f"{name} is not installed")
            continue
        for path in (hour,) if name == "georinex" else (hour, day):
            report(f"{name} reads a plain {path.stem} of ESBC", run("-c", f"{script}; read({str(path)!r})"))


def campaign(work: Path, stations: int, days: int) -> Run:
    """Returns the run of the ingest."""
    folder, count = work / f"campaign{stations}x{days}", stations * days
    script = (
        f"from bench.relabel import *; relabel(Path({str(EUROPE)!r}), Path({str(folder)!r}), {stations}, {days + 1})"
    )
    run("-c", script)
    *folders, next_day = sorted(folder.iterdir())
    db, files = folder / "gdv.duckdb", [path for day in folders for path in day.glob("*.gz")]
    ingest = report(f"ingest of {count} station-days", gdvdb("ingest", *METADATA, *folders, "--db", db))
    ratio(f"catalog of {size_bytes(db) / 1e6:.0f} MB over its crx.gz", size_bytes(db) / size_bytes(*files))
    solve = report(f"solve of {count} station-days", gdvdb("solve", "--name", "all", "--db", db))
    time_ratio("solve over ingest", solve, ingest)
    report("  with --model linear:1", gdvdb("solve", "--name", "linear", "--model", "linear:1", "--db", db))
    more, empty = [next_day / "orbit.sp3", *sorted(next_day.glob("*.gz"))[:6]], folder / "empty.duckdb"
    gdvdb("ingest", *METADATA, "--db", empty)
    into_full, into_empty = (gdvdb("ingest", *more, "--db", target) for target in (db, empty))
    time_ratio("six more station-days into it, over those into an empty catalog", into_full, into_empty)
    shutil.rmtree(folder)
    return ingest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="rounds on europe-2025; the median counts")
    parser.add_argument(
        "--days", type=int, default=10, help="of 88 stations, at 1.1 GB of disk each; 0 skips the scaling"
    )
    options = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    run(
        "-m", "compileall", "-q", *(Path(__file__).parents[1] / name for name in ("gdvdb", "cli"))
    )  # as installing does
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        europe(work, options.repeats)
        readers(work)
        if options.days:
            campaign(work, 100, 1)
            small = campaign(work, 88, 1)
        if options.days > 1:
            large = campaign(work, 88, options.days)
            time_ratio("ingest of a station-day, over that at 88", large, small, 1 / options.days)


if __name__ == "__main__":
    main()
