"""The commands that take products in and out."""


def export() -> None: ...


def import_() -> None: ...


def apply() -> None: ...
