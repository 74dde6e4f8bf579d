"""The output folder. Its `scenario.json` lists what a simulation wrote, and nothing else is ever removed."""

from __future__ import annotations

import datetime as dt
import json
from pathlib import Path
from typing import Any

from gdvdb.errors import UsageError

MANIFEST = "scenario.json"
_GENERATOR = "gdvdb simulate"


def clear(folder: Path) -> None:
    """Leave an empty folder, if it is new or holds only an earlier simulation."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a new or empty folder for the simulation.")
    folder.mkdir(parents=True, exist_ok=True)
    own = _earlier_names(folder)
    present = sorted(folder.iterdir(), key=lambda path: (path.name == MANIFEST, path.name))  # the list goes last
    foreign = [path.name for path in present if path.name not in own or path.is_dir()]
    if foreign:
        raise UsageError(
            f"{folder} holds files that no simulation wrote, such as {foreign[0]}. Name a new or empty folder."
        )
    for path in present:
        path.unlink()


def write_manifest(folder: Path, names: list[str], content: dict[str, Any]) -> None:
    manifest = {"generator": _GENERATOR, **content, "files": names}
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1, default=_plain) + "\n", encoding="ascii")


def _plain(value: Any) -> object:
    """Dates, and the numpy scalars that a caller may have put into a scenario."""
    return value.isoformat() if isinstance(value, dt.date) else value.item()


def _earlier_names(folder: Path) -> set[str]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return {MANIFEST, *manifest["files"]} if manifest["generator"] == _GENERATOR else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
