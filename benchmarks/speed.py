"""Whole commands against the clingo floor, and on crowded streams."""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness import CAVIAR_FOLDS, DATA, ROOT, caviar, floor, table
from benchmarks.scaling import crowded, worked

_ROUNDS = 3
_MEETING = ("--kb", "caviar", "--target", "meeting")
_FLOOR = "the floor"


def _commands(folder: Path) -> str:
    theory, votes, videos = folder / "theory.lp", folder / "votes.lp", caviar()
    voting = "--kb", DATA / "voting" / "kb", DATA / "voting" / "data"
    one, learning = "`run`, one target", "`run` on voting"
    # Each has its arguments, and what it is measured against.
    commands: dict[str, tuple[Sequence[object], str]] = {
        one: (("run", *_MEETING, *videos), _FLOOR),
        f"{one}, `shortcuts=false`": (("run", *_MEETING, "--set", "shortcuts=false", *videos), _FLOOR),
        "`run`, three targets": (("run", "--kb", "caviar", *videos, "--out", theory), one),
        "`cv`, one target, ten folds": (("cv", *_MEETING, "--folds", CAVIAR_FOLDS, *videos), one),
        "`predict`, three targets": (("predict", theory, "--kb", "caviar", *videos), _FLOOR),
        learning: (("run", *voting, "--out", votes), _FLOOR),
        "`test` on voting": (("test", votes, *voting), learning),
    }
    seconds: dict[str, list[float]] = defaultdict(list)
    peaks = {}
    for _ in range(_ROUNDS):
        seconds[_FLOOR].append(floor())
        for name, (arguments, _) in commands.items():
            run = worked(*arguments)
            seconds[name].append(run.seconds)
            peaks[name] = run.megabytes
    best = {name: min(times) for name, times in seconds.items()}
    rows = [
        [name, f"{best[name]:.2f}", f"{peaks[name]:.0f}", f"{best[name] / best[unit]:.2f}", unit]
        for name, (_, unit) in commands.items()
    ]
    return (
        "OLED on all of CAVIAR, and on voting, whose one window has thousands of instances. The seconds are "
        f"the processor's, for the whole command on one core. The commands and the floor ran in turn "
        f"{_ROUNDS} times, and each one's best counts. The floor was {best[_FLOOR]:.2f} s.\n\n"
        + table(["Command", "Seconds", "MB", "Ratio", "To"], rows)
    )


def _crowd(folder: Path) -> str:
    run = worked("run", *_MEETING, *crowded(folder / "crowd", 10))
    return (
        "With ten times the people in every frame, each copy in a lobby of its own, one target takes "
        f"{run.cost}: {run.seconds / floor():.1f} times the floor."
    )


def _report(folder: Path) -> str:
    pump, kb = ROOT / "examples" / "pump.csv", folder / "pump"
    worked("init", kb, "--from", pump, "--target", "Cavitation")
    reporting = "run", "--kb", kb, pump, "--out", folder / "pump.lp", "--report", folder / "pump.html"
    rounds = [(worked(*reporting).seconds, worked("run").seconds) for _ in range(_ROUNDS)]
    own, bare = map(min, zip(*rounds, strict=True))
    return (
        f"The README's `run --report` on the pump takes {own:.2f} s, which is {own / bare:.1f} times a bare "
        f"`ecl run` on the built-in sample ({bare:.2f} s)."
    )


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return "\n\n".join(part(Path(folder)) for part in (_commands, _crowd, _report))
