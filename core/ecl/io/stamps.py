"""The time stamps of a window, spelt only when one is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecl.io.clock import Scale
from ecl.storable import storable


@storable("stamps", "times scale")
@dataclass(frozen=True, eq=False)
class Stamps(Sequence[str]):
    times: NDArray[np.int64]
    scale: Scale

    @classmethod
    def of(cls, times: NDArray[np.int64], scale: Scale) -> Sequence[str]:
        """Times past 64 bits are spelt at once, since a checkpoint holds no array of them."""
        return tuple(map(scale.spell, times)) if times.dtype.hasobject else cls(times, scale)

    def __len__(self) -> int:
        return len(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Stamps(self.times[index], self.scale)
        return self.scale.spell(self.times[index])
