"""Reading a file's bytes as lines of text, whether or not they are gzipped."""

import codecs
import gzip
import io
import json
import logging
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from ecl.errors import InputError

MAX_LINE = 10_000_000
"""Most characters in a line."""
Notify: TypeAlias = Callable[[str, str], None]
"""Tells the user of something, given its place and its cause."""

_BLOCK = 1 << 16
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "surrogateescape") for byte in range(128, 256)}
"""The character for each byte that the error handler `surrogateescape` lets through."""


def read_text(path: Path) -> str:
    """Return the whole of a small file, with `\\n` for every line end."""

    def warn(place: str, cause: str) -> None:
        logging.getLogger("ecl").warning("%s: %s; save it as UTF-8 if that is wrong", place, cause)

    with open_bytes(path) as stream:
        return "".join(_whole_lines(stream, str(path), None, warn))


def open_bytes(path: Path) -> io.BufferedReader:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None


def read_lines(stream: io.BufferedReader, name: str, encoding: str | None, notify: Notify) -> Iterator[str]:
    """Yield the lines without their ends, each as soon as it has arrived."""
    runs = read_runs(stream, name, encoding, notify)
    return chain.from_iterable(text.removesuffix("\n").split("\n") for text in runs)


def read_runs(stream: io.BufferedReader, name: str, encoding: str | None, notify: Notify) -> Iterator[str]:
    """Yield the lines with their ends, as many at a time as have arrived."""

    def warn(place: str, cause: str) -> None:
        notify(place, f"{cause}; the setting encoding names another code page")

    return _whole_lines(stream, name, encoding, warn)


def _whole_lines(stream: io.BufferedReader, name: str, encoding: str | None, warn: Notify) -> Iterator[str]:
    """Yield runs of whole lines, in Unicode's composed form."""
    line, rest, warned = 1, "", False

    def place(text: str, position: int) -> str:
        return f"{name}:{line + text.count(chr(10), 0, position)}"

    for block in chain(_decoded(_blocks(stream, name), name, encoding), [None]):
        if block is None:
            text, rest = rest, ""
        else:
            if len(rest) + len(block.partition("\n")[0]) > MAX_LINE:
                raise InputError(f"{name}:{line}", f"the line is past the limit of {MAX_LINE:,} characters")
            if "\0" in block:
                raise InputError(place(block, block.index("\0")), "holds a NUL byte, so it is not text")
            whole, end, after = block.rpartition("\n")
            text, rest = (rest + whole + end, after) if end else ("", rest + after)
        if not text.isascii():
            if stray := _NOT_UTF8.search(text):
                text = text.translate(_WINDOWS_1252)
                if other := _NOT_UTF8.search(text):
                    cause = "is neither UTF-8 nor Windows-1252: save it as UTF-8 or, for data, set encoding"
                    raise InputError(place(text, other.start()), cause)
                if not warned:
                    warn(place(text, stray.start()), "is not UTF-8, so it is read as Windows-1252")
                warned = True
            text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
        if text:
            yield text
            line += text.count("\n")


def _blocks(stream: io.BufferedReader, name: str) -> Iterator[bytes]:
    try:
        source = gzip.GzipFile(fileobj=stream) if stream.peek(2).startswith(b"\x1f\x8b") else stream
        while block := source.read1(_BLOCK):
            yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(name, f"the gzip data is damaged or cut short: {error}") from None
    except OSError as error:
        raise InputError(name, f"cannot be read: {error.strerror}") from None


def _decoded(blocks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[str]:
    start = next(blocks, b"")
    if start.startswith(WORKBOOKS):
        raise InputError(
            name, "is a workbook or a zip archive, which is read only from a file of its own, not gzipped"
        )
    # This tells the forms of Unicode apart by their first bytes, in any text that starts with ASCII or a BOM.
    detected = json.detect_encoding(start)
    chosen = encoding if encoding and detected == "utf-8" else detected
    errors = "surrogateescape" if chosen.startswith("utf-8") else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(chosen)(errors), translate=True)
    try:
        yield from map(decoder.decode, chain([start], blocks))
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(name, f"is not {chosen} text: {getattr(error, 'reason', error)}") from None
