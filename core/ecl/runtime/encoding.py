"""Learning state as JSON and raw arrays. Decoding builds only `storable` classes, and runs no stored code."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ecl.io.stamps import Stamps
from ecl.io.window import Window
from ecl.logic.clauses import Clause, Literal
from ecl.logic.source import Source
from ecl.logic.terms import Fn, Text, Var
from ecl.logic.theory import Rule, Theory, Wait
from ecl.storable import NAMES, STORABLE, storable

for _value in Var, Text, Fn, Literal, Clause, Rule, Wait, Source, Theory, Window, Stamps:
    storable(_value.__name__.lower())(_value)
_SEQUENCES = {"tuple": tuple, "set": set, "frozenset": frozenset}


def _has_own_state(cls: type) -> bool:
    # A frozen dataclass with slots gets a __setstate__ that it did not ask for.
    return hasattr(cls, "__setstate__") and not (dataclasses.is_dataclass(cls) and "__slots__" in vars(cls))


class Encoder:
    """Bytes go to `blob`. The `shared` objects are rebuilt from the kb, so only their names are written."""

    def __init__(self, shared: Mapping[str, object]) -> None:
        self.blob = bytearray()
        self._shared = {id(value): name for name, value in shared.items()}
        self._seen: dict[int, tuple[int, object]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) in self._shared:
            return {"shared": self._shared[id(value)]}
        if type(value) in NAMES:
            return self._instance(value)
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if isinstance(value, dict):
            return {"dict": [[self.encode(key), self.encode(item)] for key, item in value.items()]}
        if type(value).__name__ in _SEQUENCES:
            return {type(value).__name__: [self.encode(item) for item in value]}
        if isinstance(value, range):
            return {"range": [value.start, value.stop, value.step]}
        if isinstance(value, bytes):
            self.blob += value
            return {"bytes": [len(self.blob) - len(value), len(self.blob)]}
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return {"array": [value.dtype.str, list(value.shape), self.encode(value.tobytes())]}
        if isinstance(value, np.ndarray) and value.ndim == 1:
            return {"objects": self.encode(value.tolist())}
        raise TypeError(f"a checkpoint cannot hold a {type(value).__qualname__}: mark its class as storable")

    def _instance(self, value: Any) -> Any:
        if id(value) in self._seen:
            return {"again": self._seen[id(value)][0]}
        if _has_own_state(type(value)):
            state = self.encode(value.__getstate__())
        elif dataclasses.is_dataclass(value):
            stored = (field.name for field in dataclasses.fields(value) if field.metadata.get("stored", True))
            state = {name: self.encode(getattr(value, name)) for name in stored}
        else:
            state = {name: self.encode(item) for name, item in value._asdict().items()}
        self._seen[id(value)] = len(self._seen), value
        return {"new": [NAMES[type(value)], state]}


class Decoder:
    def __init__(self, shared: Mapping[str, object], blob: bytes) -> None:
        self._shared, self._blob = shared, blob
        self._seen: list[object] = []

    def decode(self, data: Any) -> Any:
        if isinstance(data, list):
            return [self.decode(item) for item in data]
        if not isinstance(data, dict):
            return data
        ((tag, content),) = data.items()
        match tag:
            case "shared":
                return self._shared[content]
            case "again":
                return self._seen[content]
            case "new":
                self._seen.append(self._instance(STORABLE[content[0]], content[1]))
                return self._seen[-1]
            case "dict":
                return {self.decode(key): self.decode(item) for key, item in content}
            case "range":
                return range(*content)
            case "bytes":
                return self._blob[content[0] : content[1]]
            case "objects":
                return np.fromiter(self.decode(content), object, len(content))
            case "array":
                return np.frombuffer(self.decode(content[2]), content[0]).reshape(content[1]).copy()
        return _SEQUENCES[tag](self.decode(content))

    def _instance(self, cls: Any, state: Any) -> object:
        if not _has_own_state(cls):
            return cls(**{name: self.decode(item) for name, item in state.items()})
        instance = cls.__new__(cls)
        instance.__setstate__(self.decode(state))
        return instance


def packed(value: Any, shared: Mapping[str, object]) -> bytes:
    encoder = Encoder(shared)
    return b"\0".join([json.dumps(encoder.encode(value)).encode(), encoder.blob])


def unpacked(data: bytes, shared: Mapping[str, object]) -> Any:
    text, _, arrays = data.partition(b"\0")
    return Decoder(shared, arrays).decode(json.loads(text))
