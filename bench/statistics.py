"""How often the 95 % intervals hold the truth, and how often alarms are right, over many seeded simulations."""

import argparse
import datetime as dt
import logging
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import gdvdb
from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.scenario import Change, Scenario
from tests.estimation.planted import normalised_errors

MODELS = "poly4", "linear:1"
NETWORKS = (12, 30), (6, 30), (6, 120), (3, 60), (1, 30)  # stations, and seconds between epochs
CAMPAIGN = {"stations": 8, "days": 6, "systems": "G", "satellites_per_system": 8, "interval_s": 120}


def outcomes(scenario: Scenario) -> list:
    """For each model: of one day, whether each interval holds the truth; of several, the alarms."""
    logging.disable(logging.WARNING)
    found = []
    with tempfile.TemporaryDirectory() as folder, gdvdb.open(Path(folder, "gdv.duckdb")) as catalog:
        simulation = simulate(Path(folder, "files"), scenario)
        catalog.ingest(simulation.files, jobs=1)
        for model in MODELS:
            catalog.solve("curves", model=model, split="day" if scenario.days > 1 else None)
            if scenario.days > 1:
                found.append(
                    set(catalog.stability("curves").drop_nulls("change").select("subject", "change_day").rows())
                )
            else:
                found.append(np.abs(normalised_errors(catalog.product("curves"), simulation.truth)) < 1.96)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    seeds = range(100, 100 + parser.parse_args().runs)
    with ProcessPoolExecutor() as pool:

        def by_model(scenarios):
            return zip(MODELS, zip(*pool.map(outcomes, scenarios), strict=True), strict=True)

        for stations, interval_s in NETWORKS:
            settings = {"stations": stations, "interval_s": interval_s, "systems": "G", "satellites_per_system": 8}
            for model, held in by_model(Scenario(seed=seed, **settings) for seed in seeds):
                print(
                    f"{stations:2} stations, {interval_s:3} s, {model:8}: {np.concatenate(held).mean():.1%} hold",
                    flush=True,
                )
        for model, alarms in by_model(Scenario(seed=seed, **CAMPAIGN) for seed in seeds):
            print(f"unchanged, {model:8}: an alarm in {sum(map(bool, alarms))} of {len(seeds)} runs", flush=True)
        changes = [Change(f"G90{seed % 8 + 1}", seed % 5 + 1, 0.10) for seed in seeds]
        planted = [(change.svn, Scenario.start + dt.timedelta(change.day_index)) for change in changes]
        scenarios = (Scenario(seed=seed, changes=(c,), **CAMPAIGN) for seed, c in zip(seeds, changes, strict=True))
        for model, alarms in by_model(scenarios):
            hits = sum(truth in raised for truth, raised in zip(planted, alarms, strict=True))
            print(f"10 cm step, {model:8}: found on its day in {hits} of {len(seeds)} runs")


if __name__ == "__main__":
    main()
