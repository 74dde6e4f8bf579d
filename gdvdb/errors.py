"""The errors that users see. Each says what went wrong and what to do about it."""

from __future__ import annotations


class GdvError(Exception):
    """Something could not be done. A command prints the message and exits with status 1."""


class UsageError(GdvError):
    """The call itself is wrong. A command exits with status 2."""


class InputError(GdvError):
    """A file cannot be used. Readers leave `path` out, and whoever opened the file adds it with `in_file`."""

    def __init__(self, cause: str, remedy: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(cause, remedy, line, path)
        self.cause = cause
        self.remedy = remedy
        self.line = line
        self.path = path

    def in_file(self, path: object) -> InputError:
        return type(self)(self.cause, self.remedy, self.line, str(path))

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.path, self.line and f"line {self.line}") if part)
        return f"{place}: {self.cause}. {self.remedy}" if place else f"{self.cause}. {self.remedy}"


class UnrelatedFileError(InputError):
    """A sound file that holds nothing for gdvdb. In a folder it is passed over."""


DOWNLOAD_AGAIN = "Download it again, then repeat the ingest."
