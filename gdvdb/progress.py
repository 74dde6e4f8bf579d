"""How the library tells its caller about long work and about doubts."""

import logging
from collections.abc import Callable

# Called with the task's name, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]

log = logging.getLogger("gdvdb")


def silent(task: str, done: int, total: int) -> None:
    """The default `Progress`."""
