"""Time and memory against the length of the stream."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness import caviar, ecl, table
from benchmarks.planted import plant_events
from benchmarks.scaling import end_to_end

_MEETING = ("--kb", "caviar", "--target", "meeting")
_PLANTED_POINTS = 20_000


def _long(folder: Path) -> str:
    videos = [folder / f"caviar{repeats}.lp" for repeats in (1, 10)]
    planted = [
        plant_events(folder / f"planted{n}", 0, episodes=1, length=n * _PLANTED_POINTS, fresh_names=True)
        for n in (1, 10)
    ]
    points = end_to_end(videos[0], caviar(), 1)
    end_to_end(videos[1], caviar(), 10)
    streams: dict[str, list[Sequence[object]]] = {
        f"CAVIAR, {points:,} time points": [(*_MEETING, file) for file in videos],
        f"synthetic, names never repeat, {_PLANTED_POINTS:,}": [("--kb", d.kb, *d.train) for d in planted],
    }
    rows = []
    for name, (short, long) in streams.items():
        for strategy in "oled", "woled":
            before, tenfold, after = (ecl("run", "--strategy", strategy, *a) for a in (short, long, short))
            once = min(before, after, key=lambda run: run.seconds)
            ratios = tenfold.seconds / once.seconds, tenfold.megabytes / once.megabytes
            rows.append([name, strategy, once.cost, tenfold.cost, *(f"{ratio:.2f}" for ratio in ratios)])
    return (
        "One episode in one file, and one that is ten times as long. The aims are 11 times the time and 1.3 "
        "times the memory.\n\n"
        + table(["Stream", "Strategy", "Once", "Ten times", "Time ratio", "Memory ratio"], rows)
    )


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return _long(Path(folder))
