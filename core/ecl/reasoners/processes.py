"""Running calls and tasks in child processes on this machine.

Even with one job the reasoner gets a child. clingo cannot be interrupted while it grounds and never frees a
symbol, so only a process that can be killed and replaced gives a time limit and flat memory.
"""

import os
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue

from ecl.reasoners.child import Child, unpack
from ecl.reasoners.executor import Item, Limits, Result, submitted_ahead

_RECYCLE_BYTES = 2**24
"""The reasoner's child is replaced once it has grown so much since its first call."""
_THREAD = threading.local()


class LocalExecutor:
    """An executor with one child for the reasoner, and up to `jobs` more while a `map` runs."""

    def __init__(self, jobs: int = 1) -> None:
        self.jobs = jobs
        self._reasoner: Child | None = None
        self._pools = set[_Pool]()

    def call(self, function: Callable[[Item], Result], item: Item, limits: Limits) -> Result:
        child = self._reasoner = self._reasoner or Child()
        result: Result
        try:
            result, grown = unpack(child.exchange(pickle.dumps((function, item)), limits), limits)
        except BaseException:
            self._stop_reasoner()
            raise
        if grown >= _RECYCLE_BYTES:
            self._stop_reasoner()
        return result

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        if self.jobs == 1:
            yield from map(function, items)
            return
        pool = _Pool(self.jobs)
        # A caller that fails leaves this generator suspended, so `close` has to stop the pool too.
        self._pools.add(pool)
        try:
            futures = (pool.submit(pickle.dumps((function, item))) for item in items)
            for future in submitted_ahead(futures, self.jobs):
                yield unpack(future.result())[0]
        finally:
            pool.stop()
            self._pools.discard(pool)

    def _stop_reasoner(self) -> None:
        if self._reasoner:
            self._reasoner.stop()
        self._reasoner = None

    def close(self) -> None:
        self._stop_reasoner()
        while self._pools:
            self._pools.pop().stop()

    def __del__(self) -> None:
        self.close()


class _Pool:
    """Children, each started when there is a task for it, and threads that wait for their replies.

    A `ProcessPoolExecutor` cannot stop a task that is running, so an error or Ctrl-C would wait for a fold.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._threads = ThreadPoolExecutor(size)
        self._children: list[Child] = []
        self._idle = SimpleQueue[Child]()

    def submit(self, request: bytes) -> Future[bytes]:
        if len(self._children) < self._size:
            self._children.append(Child())
            self._idle.put(self._children[-1])
        return self._threads.submit(self._exchange, request)

    def _exchange(self, request: bytes) -> bytes:
        child = self._idle.get()
        try:
            return child.exchange(request)
        finally:
            self._idle.put(child)

    def stop(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        while self._children:
            self._children.pop().stop()


def own_executor() -> LocalExecutor:
    """Return this thread's executor, so that a worker keeps its reasoner's child from task to task."""
    executor: LocalExecutor = vars(_THREAD).setdefault(f"in {os.getpid()}", LocalExecutor())
    return executor
