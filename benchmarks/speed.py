"""Whole commands against the clingo floor, and on a crowded stream."""

import json
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness import CAVIAR_FOLDS, caviar, ecl, floor, table, timed
from benchmarks.scaling import crowded

_ROUNDS = 5
_MEETING = ("--kb", "caviar", "--target", "meeting")
_BARE_TYPER = "import typer\ndef main(name: str): ...\ntyper.run(main)"


def _commands(folder: Path) -> str:
    theory, videos = folder / "theory.lp", caviar()
    ecl("run", "--kb", "caviar", "--out", theory, *videos)
    one, pair = "`run`, one target", "`run`, one target, `--jobs 2`"
    # Each has its arguments, what it is measured against, and the ratio that is aimed for.
    commands: dict[str, tuple[Sequence[object], str, object]] = {
        one: (("run", *_MEETING, *videos), "the floor", 2.5),
        pair: (("run", *_MEETING, "--jobs", 2, *videos), "the floor", 1.6),
        "`run`, three targets": (("run", "--kb", "caviar", *videos), one, 1.3),
        "`run`, three targets, `--jobs 2`": (("run", "--kb", "caviar", "--jobs", 2, *videos), pair, 1.3),
        "`cv`, one target": (("cv", *_MEETING, "--folds", CAVIAR_FOLDS, *videos), one, 3),
        "`predict`, three targets": (("predict", theory, "--kb", "caviar", *videos), "the floor", 3),
        "`--help`": (("--help",), "a bare typer program's", 3),
    }
    seconds: dict[str, list[float]] = defaultdict(list)
    peaks = {}
    for _ in range(_ROUNDS):
        seconds["the floor"].append(floor())
        seconds["a bare typer program's"].append(timed(sys.executable, "-c", _BARE_TYPER, "--help").seconds)
        for name, (arguments, *_) in commands.items():
            run = ecl(*arguments)
            seconds[name].append(run.seconds)
            peaks[name] = run.megabytes
    best, by_point = {name: min(times) for name, times in seconds.items()}, floor(window=1)
    rows = [
        [name, f"{best[name]:.2f}", f"{peaks[name]:.0f}", f"{best[name] / best[unit]:.2f}", unit, str(aim)]
        for name, (_, unit, aim) in commands.items()
    ]
    return (
        f"OLED on all of CAVIAR. The commands and the floor ran in turn {_ROUNDS} times, and each one's best "
        f"time counts. The floor was {best['the floor']:.2f} s, and {max(seconds['the floor']):.2f} s at "
        f"worst. With one solver call for each time point, as in a direct implementation of the papers, "
        f"clingo alone took {by_point:.0f} s: {by_point / best[one]:.1f} times ecl's whole run.\n\n"
        + table(["Command", "Seconds", "MB", "Ratio", "To", "Aim"], rows)
    )


def _shares(name: str, files: Sequence[Path]) -> list[object]:
    phases: dict[str, float] = json.loads(timed(sys.executable, "-m", "benchmarks.phases", *files).stdout)
    total, streaming = sum(phases.values()), phases["read"] + phases["learn"]
    times = (phases["start"] + max(streaming, phases["ground"] / n) + phases["choose"] for n in (10, 100))
    shares = (f"{phases[phase] / total:.0%}" for phase in ("start", "read", "ground", "learn", "choose"))
    return [name, *shares, *(f"{total / seconds:.1f}" for seconds in times)]


def _crowd(folder: Path) -> str:
    files = crowded(folder / "crowd", 10)
    header = ["Data", "Start", "Read", "Ground", "Learn", "Choose", "10 workers", "100 workers"]
    return (
        "CAVIAR with ten times the people in every frame, each copy in a lobby of its own, and the kb as it "
        f"is: {ecl('run', *_MEETING, *files).cost} for one target. The aims are five minutes and 2 GB.\n\n"
        "The share of each phase in a run for one target. Workers only ground, while the main process reads "
        "and learns. The last two columns are speed-ups worked out from the shares, not measured, and leave "
        "out the network.\n\n"
        + table(header, [_shares("CAVIAR", caviar()), _shares("ten times the people", files)])
    )


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return "\n\n".join(part(Path(folder)) for part in (_commands, _crowd))
