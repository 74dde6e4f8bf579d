"""What a solve is asked to do, and the presets for the three papers of Beer (2022)."""

from __future__ import annotations

import dataclasses
import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gdvdb.bands import BAND_NAMES, SYSTEM_NAMES
from gdvdb.errors import UsageError
from gdvdb.estimation.model import Model
from gdvdb.estimation.product import reference_named

Names = str | Iterable[str] | None
Moment = str | dt.date | None

_CHOICES = {
    "per": ("satellite", "block", "system", "receiver-antenna", "joint"),
    "angle": ("nadir", "elevation"),
    "split": (None, "day", "station", "receiver", "antenna", "signal"),
    "preset": (None, "p1", "p2", "p3"),
}
_DEFAULTS = {"per": "satellite", "model": "poly4", "min_span_deg": 10.0, "reference": "phase-centre"}
_BRIDGE_DEG = {"nadir": 1.0, "elevation": 5.0}
_PRESETS: dict[str | None, dict[str, Any]] = {
    "p1": {"systems": "G", "bands": "G01,G02", "model": "linear:1", "split": "day"},
    "p2": {"systems": "E,R"},
    "p3": {"min_span_deg": 60.0},
}


def names_in(names: Names) -> tuple[str, ...]:
    """Upper-case names from a comma-separated text or a list."""
    parts = names.split(",") if isinstance(names, str) else names or ()
    found = tuple(dict.fromkeys(" ".join(part.upper().split()) for part in parts if part.strip()))
    if isinstance(names, str) and not found:
        raise UsageError("A list of names is empty. Leave the option out to take all.")
    return found


@dataclass(frozen=True)
class Selection:
    """Which stored data. An empty list means all; times are GPS time, and `until` is the first moment left out."""

    campaign: str | None = None
    stations: tuple[str, ...] = ()
    satellites: tuple[str, ...] = ()
    systems: tuple[str, ...] = ()
    bands: tuple[str, ...] = ()
    start: dt.datetime | None = None
    until: dt.datetime | None = None

    @classmethod
    def of(
        cls,
        campaign: str | None = None,
        stations: Names = None,
        satellites: Names = None,
        systems: Names = None,
        bands: Names = None,
        start: Moment = None,
        until: Moment = None,
    ) -> Selection:
        """A bare date for `until` includes that day."""
        letters = {name.upper(): letter for letter, name in SYSTEM_NAMES.items()}
        chosen = tuple("".join(letters.get(name, name) for name in names_in(systems)))
        if not set(chosen) <= set(SYSTEM_NAMES):
            known = ", ".join(f"{letter} ({name})" for letter, name in SYSTEM_NAMES.items())
            raise UsageError(f"'{','.join(names_in(systems))}' names an unknown system. Give {known}.")
        for band in names_in(bands):
            if band not in BAND_NAMES:
                meant = [code for code, name in BAND_NAMES.items() if band in name.upper()] or BAND_NAMES
                raise UsageError(f"The band '{band}' is unknown. Give its ANTEX code: {', '.join(meant)}.")
        first, end = _moment(start, 0), _moment(until, 1)
        if first and end and first >= end:
            raise UsageError("--from is later than --until.")
        return cls(campaign, names_in(stations), names_in(satellites), chosen, names_in(bands), first, end)

    @property
    def band_codes(self) -> list[str]:
        return [band for band in self.bands or BAND_NAMES if not self.systems or band[0] in self.systems]


def _moment(value: Moment, days_after_date: int) -> dt.datetime | None:
    try:
        if isinstance(value, str):
            value = dt.date.fromisoformat(value) if len(value) <= 10 else dt.datetime.fromisoformat(value)
        if value is None or isinstance(value, dt.datetime):
            if value and value.utcoffset():
                raise ValueError(value)
            return value and value.replace(tzinfo=None)
        return dt.datetime.combine(value, dt.time()) + dt.timedelta(days_after_date)
    except (ValueError, OverflowError) as error:
        raise UsageError(f"'{value}' is no date. Write GPS time as 2020-06-25 or 2020-06-25T12:00.") from error


@dataclass(frozen=True)
class Options:
    selection: Selection
    per: str
    angle: str
    model: Model
    min_span_deg: float
    reference: str
    split: str | None = None
    correct: str | None = None
    datum: str | None = None
    screening: bool = True
    preset: str | None = None

    @classmethod
    def of(cls, **given: Any) -> Options:
        """From the keywords of `Catalog.solve`, or from `as_dict`. What is given overrides a preset."""
        given = {name: value for name, value in given.items() if value is not None}
        given |= {name: given[name].lower() for name in (*_CHOICES, "model") if name in given}
        preset = dict(_PRESETS.get(given.get("preset"), {}))
        if "systems" in given or "bands" in given:
            preset = {name: value for name, value in preset.items() if name not in ("systems", "bands")}
        values: dict[str, Any] = _DEFAULTS | preset | given
        values.setdefault("angle", "elevation" if values["per"] == "receiver-antenna" else "nadir")
        for name, choices in _CHOICES.items():
            if values.get(name) not in choices:
                raise UsageError(f"--{name} takes {', '.join(filter(None, choices))}; not '{values[name]}'.")
        selected = {field.name: values.pop(field.name, None) for field in dataclasses.fields(Selection)}
        values |= {"model": Model.parse(values["model"]), "reference": reference_named(values["reference"])}
        if "datum" in values:
            values["datum"] = " ".join(values["datum"].upper().split())
        options = cls(Selection.of(**selected), **values)
        options._check()
        return options

    def _check(self) -> None:
        if not (math.isfinite(self.min_span_deg) and 0 <= self.min_span_deg <= 90):
            raise UsageError("--min-span takes 0 to 90 degrees.")
        if self.datum and self.per != "joint":
            raise UsageError("--datum goes with --per joint.")
        if self.per == "joint" and not (self.datum or self.correct):
            raise UsageError(
                "Data alone cannot separate satellite from receiver antenna. Give --per joint a --datum ANTENNA, "
                "or a calibration with --correct."
            )
        if self.per == "joint" and self.split in ("station", "antenna"):
            raise UsageError(f"--per joint needs several antenna types in one adjustment, so no --split {self.split}.")

    def bridge_deg(self, angle: str) -> float:
        """The widest interval without data that a polynomial may span."""
        return _BRIDGE_DEG[angle] if self.screening else math.inf

    def as_dict(self) -> dict[str, Any]:
        """As a product records them: plain values that `of` reads back."""
        values = vars(self.selection) | {name: value for name, value in vars(self).items() if name != "selection"}
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        texts = {name: str(value) for name, value in plain.items() if isinstance(value, Model | dt.datetime)}
        return {name: value for name, value in (plain | texts).items() if value not in (None, [])}
