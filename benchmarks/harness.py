"""Running whole commands against the clock, and printing what they showed."""

import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("ECL_DATA", ROOT.parent / "shared" / "data"))
FRAGMENT = DATA / "caviar-fragment"
CAVIAR_FOLDS = ROOT / "benchmarks" / "caviar.folds"
PAIRS = ("--target", "meeting", "--target", "moving")


@dataclass(frozen=True)
class Run:
    stdout: str
    stderr: str
    seconds: float
    megabytes: float
    """The peak resident memory of the largest of its processes."""
    processor_seconds: float

    @property
    def cost(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"

    @property
    def targets(self) -> dict[str, dict[str, Any]]:
        """What `--json` printed for each target."""
        found: dict[str, dict[str, Any]] = json.loads(self.stdout)["targets"]
        return found


def timed(*command: object) -> Run:
    words = [str(part) for part in command]
    with tempfile.NamedTemporaryFile("r") as measured:
        watched = [sys.executable, "-m", "benchmarks.stopwatch", measured.name, *words]
        done = subprocess.run(watched, capture_output=True, text=True, cwd=ROOT, check=False)
        if done.returncode:
            raise RuntimeError(f"{' '.join(words[:8])} ... exited {done.returncode}:\n{done.stderr}")
        return Run(done.stdout, done.stderr, *map(float, measured.read().split()))


def ecl(*arguments: object) -> Run:
    """The whole command, start-up included."""
    return timed(sys.executable, "-m", "ecl", *arguments)


def caviar(order: int | None = None) -> list[Path]:
    files = sorted((DATA / "caviar").glob("*.lp"))
    if not files:
        raise SystemExit(f"no CAVIAR files in {DATA}: set ECL_DATA (see docs/datasets.md)")
    if order is not None:
        random.Random(order).shuffle(files)
    return files


def floor(window: int = 500) -> float:
    """The seconds that clingo alone needs for CAVIAR."""
    return float(timed(sys.executable, "-m", "benchmarks.floor", window, *caviar()).stdout)


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Markdown. Floats get three decimals."""
    lines = [header, ["---"] * len(header), *rows]
    cells = ([f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
