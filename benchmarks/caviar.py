"""The sweep on CAVIAR, with the papers' vocabulary and with every threshold learned."""

from collections.abc import Iterator

from benchmarks.harness import caviar, table
from benchmarks.measures import caviar_cv, fragment_cv

_TARGETS = ("meeting", "moving", "fighting")
_SWEEP = ("--strategy", "sweep", "--jobs", 2)


def _rows() -> Iterator[list[object]]:
    runs = {
        "The fragment": fragment_cv(*_SWEEP),
        "By video": caviar_cv("caviar", caviar(), *_SWEEP),
        "By video, `caviar-numeric`": caviar_cv("caviar-numeric", caviar(), *_SWEEP),
        "The same, with the measures": caviar_cv(
            "caviar-numeric", caviar(), *_SWEEP, "--set", "temporal=true"
        ),
    }
    for name, run in runs.items():
        yield [
            name,
            *(run.targets.get(target, {}).get("f1", "") for target in _TARGETS),
            f"{run.seconds:.0f}",
        ]


def report() -> str:
    return (
        "`ecl cv --strategy sweep --jobs 2`, on the folds of [the papers' table](#the-papers). In "
        "`caviar-numeric` every threshold is learned. Seconds are for ten folds of all targets. Meeting has "
        "12 labelled intervals, and one video holds half of moving, so the figures by video are jumpy.\n\n"
        + table(["F1", *_TARGETS, "Seconds"], _rows())
    )
