"""Windows kept, compressed, to be read again."""

import json
import tempfile
import zlib
from collections.abc import Iterator
from typing import IO

from ecl.io.window import Window
from ecl.runtime.encoding import Decoder, Encoder
from ecl.storable import storable

_IN_RAM = 2**20


@storable("archive")
class Archive:
    """Windows in the order added. Past a megabyte they lie in a temporary file."""

    def __init__(self) -> None:
        self.__setstate__(b"")

    def __getstate__(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def __setstate__(self, state: bytes) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_RAM)  # noqa: SIM115
        self._file.write(state)

    def __del__(self) -> None:
        self._file.close()

    def add(self, window: Window) -> None:
        packed = pack_window(window)
        self._file.seek(0, 2)
        self._file.write(len(packed).to_bytes(8) + packed)

    def __iter__(self) -> Iterator[Window]:
        place = 0
        while self._file.seek(place) is not None and (size := int.from_bytes(self._file.read(8))):
            place += 8 + size
            yield unpack_window(self._file.read(size))


def pack_window(window: Window) -> bytes:
    encoder = Encoder({})
    text = json.dumps(encoder.encode(window)).encode()
    return zlib.compress(b"\0".join([text, encoder.blob]), 1)


def unpack_window(packed: bytes) -> Window:
    text, parted, arrays = zlib.decompress(packed).partition(b"\0")
    window: Window = Decoder({}, arrays).decode(json.loads(text)) if parted else _from_format_1(text)
    return window


def _from_format_1(text: bytes) -> Window:
    fields = json.loads(text)
    fields.update(
        ticks=range(*fields["ticks"]),
        examples=[tuple(example) for example in fields["examples"]],
        hidden=frozenset(fields["hidden"]),
    )
    return Window(**fields)
