"""Larger streams made from CAVIAR, and what a command costs."""

import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import Run, caviar, timed

_TIMED_FACT = re.compile(r"^(.*,)(\d+)\)\.$", re.MULTILINE)
_PERSON = re.compile(r"\bid\d+")
_ABSCISSA = re.compile(r"(coords\(\w+,)(\d+)")
_LOBBY_PIXELS = 1000
_THREADS = ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def end_to_end(file: Path, episodes: Sequence[Path], repeats: int) -> int:
    """Write the episodes as one, so many times over, and return its length."""
    clock = 0
    with file.open("w") as stream:
        for episode in list(episodes) * repeats:
            facts = _TIMED_FACT.findall(episode.read_text())
            stream.writelines(f"{start}{int(tick) + clock}).\n" for start, tick in facts)
            clock += max(int(tick) for _, tick in facts) + 1
    return clock


def crowded(folder: Path, copies: int) -> list[Path]:
    """Each video with its people copied, each copy in a lobby of its own so that the labels stay true."""

    def copy(text: str, number: int) -> str:
        moved = _ABSCISSA.sub(lambda found: f"{found[1]}{int(found[2]) + number * _LOBBY_PIXELS}", text)
        return _PERSON.sub(rf"\g<0>c{number}", moved)

    folder.mkdir(exist_ok=True)
    for video in caviar():
        (folder / video.name).write_text("".join(copy(video.read_text(), n) for n in range(copies)))
    return sorted(folder.iterdir())


def worked(*arguments: object, module: str = "ecl") -> Run:
    """A whole command, on one thread. Its seconds are the processor's, which other work adds little to."""
    done = timed("env", *(f"{name}=1" for name in _THREADS), sys.executable, "-m", module, *arguments)
    return replace(done, seconds=done.processor_seconds)


def ratios(own: Run, other: Run) -> list[str]:
    """Of time, and of memory."""
    return [f"{own.seconds / other.seconds:#.3g}", f"{own.megabytes / other.megabytes:.2f}"]
