"""From a file on disk to a stream of text with LF line ends, whatever wraps it. Memory stays bounded throughout."""

from __future__ import annotations

import bz2
import codecs
import contextlib
import io
import itertools
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gdvdb.errors import DOWNLOAD_AGAIN, InputError

try:
    from isal import isal_zlib as fast_zlib
except ImportError:  # it has no wheel for some processors
    fast_zlib = zlib  # type: ignore[misc]

MAX_UNPACKED_BYTES = 8 * 2**30
MAX_WHOLE_TEXT_BYTES = 512 * 2**20  # for orbits and metadata, which are read in one piece
MAX_EXPANSION = 100  # real files unpack to less than 20 times their size
EXPANSION_FREE_BYTES = 64 * 2**20
MAX_NESTING = 4
MAX_LINE_BYTES = 16_384
MAX_ZIP_MEMBERS = 100_000
CHUNK_BYTES = 4 * 2**20
HEAD_BYTES = 65_536  # holds the header of an observation file, even with a count for each satellite

Chunks = Iterator[bytes]
_DECODER_ERRORS: tuple[Any, ...] = (zlib.error, fast_zlib.error, OSError, EOFError, ValueError)
_UNPACK_IT = "If it is sound data, unpack it or split it yourself, then ingest the parts."


class CutShortError(InputError):
    """The compressed stream ends early. What came before this error is sound."""


@dataclass(frozen=True)
class Source:
    """A file, or one of several members of a zip file."""

    path: Path
    member: str | None = None

    def __str__(self) -> str:
        text = str(self.path) if self.member is None else f"{self.path}/{self.member}"
        return text.encode(errors="backslashreplace").decode()  # a name need not be valid UTF-8

    @property
    def name(self) -> str:
        return Path(str(self)).name


def sources_in(path: Path) -> list[Source]:
    """The members of a zip file that holds several; else the file itself, also when it cannot be read."""
    with contextlib.suppress(OSError, zipfile.BadZipFile, InputError, NotImplementedError, ValueError):
        with open(path, "rb") as file:
            if file.read(4) != b"PK\x03\x04":
                return [Source(path)]
        with zipfile.ZipFile(path) as archive:
            members = _members(archive)
        if len(members) > 1:
            return [Source(path, member) for member in members]
    return [Source(path)]


def unpacked_chunks(source: Source, head_only: bool = False) -> Chunks:
    """The bytes inside all wrappings. With `head_only`, only the first chunk can be relied on."""
    size = HEAD_BYTES if head_only else CHUNK_BYTES
    try:
        with open(source.path, "rb") as file:
            limit = _Limit(os.fstat(file.fileno()).st_size, file.tell)
            chunks: Chunks = iter(lambda: file.read(size), b"")
            for depth in itertools.count():
                head, chunks = _peek(chunks, 512)
                if head.startswith(b"PK\x03\x04"):
                    chunks = _unzip(file, source.member, size) if depth == 0 else _unzip_nested(chunks, size)
                elif head.startswith(b"\x1f\x8b"):
                    chunks = _gunzip(chunks, size)
                elif head.startswith(b"BZh"):
                    chunks = _bunzip(chunks, size)
                elif head.startswith(b"\x1f\x9d"):
                    chunks = _uncompress(itertools.islice(chunks, 1) if head_only else chunks, limit, size)
                else:
                    break
                if depth == MAX_NESTING:
                    raise InputError(f"it is packed more than {MAX_NESTING} times over, which is the limit", _UNPACK_IT)
                chunks = limit.watch(chunks)
            yield from limit.watch(chunks)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror or error})", "Check its name and permissions.") from error


def text_chunks(source: Source) -> Chunks:
    """The text as UTF-8 or Latin-1, with no byte order mark and with LF line ends."""
    return _short_lines(_unix_lines(_single_byte_text(unpacked_chunks(source))))


def read_head(source: Source) -> bytes:
    """The start of the content, decoded like text but not checked."""
    return _peek(_single_byte_text(unpacked_chunks(source, head_only=True)), 4096)[0][:HEAD_BYTES]


def read_text(source: Source | str | os.PathLike[str]) -> bytes:
    """All of a file's text. A stream that is cut short or damaged is refused."""
    return join_limited(text_chunks(source if isinstance(source, Source) else Source(Path(source))))


def join_limited(chunks: Chunks) -> bytes:
    whole = io.BytesIO()
    for chunk in chunks:
        whole.write(chunk)
        if whole.tell() > MAX_WHOLE_TEXT_BYTES:
            limit_mib = MAX_WHOLE_TEXT_BYTES // 2**20
            raise InputError(f"it is larger than the limit of {limit_mib} MiB for its kind", _UNPACK_IT)
    return whole.getvalue()


@dataclass
class _Limit:
    packed_bytes: int
    bytes_read: Callable[[], int]  # expansion is judged on the way, not against the whole file

    def check(self, unpacked_bytes: int) -> None:
        if max(unpacked_bytes, self.packed_bytes) > MAX_UNPACKED_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_UNPACKED_BYTES // 2**30} GiB", _UNPACK_IT)
        if unpacked_bytes > max(EXPANSION_FREE_BYTES, MAX_EXPANSION * self.bytes_read()):
            raise InputError(f"it unpacks to more than the limit of {MAX_EXPANSION} times its size", _UNPACK_IT)

    def watch(self, chunks: Chunks) -> Chunks:
        total = 0
        for chunk in chunks:
            total += len(chunk)
            self.check(total)
            yield chunk


def _peek(chunks: Chunks, size: int) -> tuple[bytes, Chunks]:
    """At least `size` bytes if there are as many, and the stream with them put back."""
    head = b""
    try:
        while len(head) < size and (chunk := next(chunks, None)) is not None:
            head += chunk
    except CutShortError as error:
        if not head:
            raise
        chunks = _failing(error)
    return head, itertools.chain([head], chunks)


def _failing(error: Exception) -> Chunks:
    yield from ()
    raise error


def _damaged(wrapping: str, error: object) -> InputError:
    return InputError(f"its {wrapping} data are damaged ({error})", DOWNLOAD_AGAIN)


def _streams(chunks: Chunks, size: int, wrapping: str, magic: bytes, new_decoder: Callable[[], Any]) -> Chunks:
    """Decode streams that follow each other, as `cat a.gz b.gz` makes them. Padding after the last is ignored."""
    decoder, produced, tail = new_decoder(), 0, b""
    for data in chunks:
        tail = (tail + data[-4:])[-4:]
        while data or not decoder.eof:
            if decoder.eof:
                if not (data := data.lstrip(b"\0\r\n\x1a")):
                    break
                if not magic.startswith(data[: len(magic)]):
                    raise _damaged(wrapping, "other bytes follow the end")
                decoder, produced = new_decoder(), 0
            try:
                out = decoder.decompress(data, size)
            except _DECODER_ERRORS as error:
                raise _damaged(wrapping, error) from error
            data = decoder.unused_data if decoder.eof else getattr(decoder, "unconsumed_tail", b"")
            produced += len(out)
            if out:
                yield out
            elif not data:
                break
    if not decoder.eof:
        # A whole gzip file ends with its unpacked size. If that is there, the decoder lost its way before it.
        if wrapping == "gzip" and produced / 2 < int.from_bytes(tail, "little") < produced * 2:
            raise _damaged(wrapping, "the stream has no end")
        raise CutShortError(f"its {wrapping} stream is cut short", DOWNLOAD_AGAIN)


def _gunzip(chunks: Chunks, size: int) -> Chunks:
    return _streams(chunks, size, "gzip", b"\x1f\x8b", lambda: fast_zlib.decompressobj(31))


def _bunzip(chunks: Chunks, size: int) -> Chunks:
    return _streams(chunks, size, "bzip2", b"BZh", bz2.BZ2Decompressor)


@contextlib.contextmanager
def _spooled(chunks: Chunks) -> Iterator[Any]:
    with tempfile.SpooledTemporaryFile(EXPANSION_FREE_BYTES) as spool:
        for chunk in chunks:
            spool.write(chunk)
        spool.seek(0)
        yield spool


def _uncompress(chunks: Chunks, limit: _Limit, size: int) -> Chunks:
    """Unix `.Z`. The decoder pushes its output, so that goes through a spool."""
    import ncompress

    class Sink(io.RawIOBase):
        refusal: InputError | None = None

        def write(self, data: Any) -> int:
            try:
                limit.check(unpacked.tell())
            except InputError as error:
                # The decoder cannot pass an exception on; without input it ends by itself.
                self.refusal = error
                packed.seek(0, os.SEEK_END)
                return len(data)
            return unpacked.write(data)

    with _spooled(chunks) as packed, _spooled(iter(())) as unpacked, Sink() as sink:
        try:
            ncompress.decompress(packed, sink)
        except ValueError as error:
            raise sink.refusal or _damaged("Unix compress", error) from error
        if sink.refusal:
            raise sink.refusal
        unpacked.seek(0)
        yield from iter(lambda: unpacked.read(size), b"")


def _members(archive: zipfile.ZipFile) -> list[str]:
    if len(archive.filelist) > MAX_ZIP_MEMBERS:
        raise InputError(f"it holds more than the limit of {MAX_ZIP_MEMBERS} files", _UNPACK_IT)
    names = {entry.filename for entry in archive.filelist if not entry.is_dir()}
    return sorted(name for name in names if not name.startswith("__MACOSX/"))


def _unzip(file: Any, member: str | None, size: int) -> Chunks:
    try:
        with zipfile.ZipFile(file) as archive:
            members = [member] if member else _members(archive)
            if len(members) != 1:
                raise InputError(f"it wraps a zip file with {len(members)} members", _UNPACK_IT)
            if archive.getinfo(members[0]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # zipfile does not bound what the other methods give in one step.
                raise InputError("it is zipped by another method than deflate", _UNPACK_IT)
            with archive.open(members[0]) as stream:
                yield from iter(lambda: stream.read(size), b"")
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, KeyError) as error:
        raise _damaged("zip", error) from error


def _unzip_nested(chunks: Chunks, size: int) -> Chunks:
    with _spooled(chunks) as spool:
        yield from _unzip(spool, None, size)


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:40:2], head[1:40:2]
    if len(odd) == 20 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) == 20 and all(odd) and not any(even) else None


def _single_byte_text(chunks: Chunks) -> Chunks:
    head, chunks = _peek(chunks, 40)
    if encoding := _wide_encoding(head):
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        yield from (decoder.decode(chunk).encode() for chunk in chunks)
    else:
        yield next(chunks).removeprefix(codecs.BOM_UTF8)
        yield from chunks


def _unix_lines(chunks: Chunks) -> Chunks:
    head, chunks = _peek(chunks, 4096)
    carriage_return = b"" if b"\n" in head[:4096] else b"\n"
    for chunk in chunks:
        # Ctrl-Z ends files that were written under DOS.
        yield (chunk.replace(b"\r", carriage_return) if b"\r" in chunk else chunk).rstrip(b"\x1a")


def _short_lines(chunks: Chunks) -> Chunks:
    open_bytes = 0
    for chunk in chunks:
        start = -open_bytes
        while (end := chunk.rfind(b"\n", max(start, 0), start + MAX_LINE_BYTES + 1)) >= 0:
            start = end + 1
        open_bytes = len(chunk) - start
        if open_bytes > MAX_LINE_BYTES:
            raise InputError(f"a line is longer than the limit of {MAX_LINE_BYTES} bytes", DOWNLOAD_AGAIN)
        yield chunk
