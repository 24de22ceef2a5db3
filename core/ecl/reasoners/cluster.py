"""Tasks on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ecl.errors import InputError
from ecl.reasoners.executor import Item, Limits, Result, submitted_ahead
from ecl.reasoners.processes import LocalExecutor

_CONNECT_SECONDS = 10


class _Sealed:
    """A call that Dask passes on whole. It would look inside tuples and lists for tasks of its own."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item = function, item

    def run(self) -> tuple[Any, InputError | None]:
        try:
            return self.function(self.item), None
        except InputError as error:
            return None, error


class ClusterExecutor:
    """Each task carries all that it needs, so workers share no disk and a lost one's tasks run again."""

    def __init__(self, address: str) -> None:
        self._place = f"--scheduler {address}"
        self._local = LocalExecutor()
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                self._place, "Dask is not installed: install ecl with the extra 'cluster'"
            ) from None
        connect: Any = Client
        try:
            self._client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(self._place, f"no Dask scheduler answers: {error}") from None

    def call(self, function: Callable[[Item], Result], item: Item, limits: Limits) -> Result:
        """Make the call on this machine, since the caller waits for it anyway."""
        return self._local.call(function, item, limits)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        futures = (self._client.submit(_Sealed.run, _Sealed(function, item), pure=False) for item in items)
        return map(self._result, submitted_ahead(futures, max(1, sum(self._client.nthreads().values()))))

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            result, error = future.result()
        except KilledWorker:
            raise InputError(
                self._place, "one task killed several workers in turn; is memory short?"
            ) from None
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        self._local.close()
        self._client.close()
