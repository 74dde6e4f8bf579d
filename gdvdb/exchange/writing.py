"""Files that appear whole or not at all."""

from __future__ import annotations

import contextlib
import filecmp
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from gdvdb.errors import GdvError


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A name to write to and then move into place. `gdvdb ingest` passes over one that a crash leaves behind."""
    draft = folder / f".{uuid.uuid4().hex}.part"
    try:
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` when the block ends."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft_in(path.parent) as draft:
            yield draft
            draft.replace(path)
    except OSError as error:
        raise GdvError(f"Cannot write {path}: {error.strerror}. Name another file, or make room.") from error


def place_if_free(draft: Path, path: Path) -> bool:
    """Never replaces a file. False if `path` is taken by anything but the same bytes."""
    try:
        os.link(draft, path)  # unlike a rename, this fails if another process got there first
    except OSError:
        if os.path.lexists(path):
            return path.is_file() and filecmp.cmp(draft, path, shallow=False)
        draft.rename(path)  # a file system without hard links
    return True
