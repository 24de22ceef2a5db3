"""OLED's accuracy on CAVIAR and on planted theories."""

import tempfile
from pathlib import Path
from statistics import fmean

from benchmarks.harness import ORDERS, ROOT, caviar, ecl, table
from benchmarks.measures import caviar_cv, fresh_f1, literals, order_name
from benchmarks.planted import plant_events

_TARGETS = ("meeting", "moving", "fighting")
_SEEDS = range(5)


def _caviar(folder: Path) -> str:
    reference, theory = ROOT / "kb" / "caviar" / "reference.lp", folder / "theory.lp"
    runs = {order_name(order): caviar_cv("caviar", order, "--jobs", 2) for order in ORDERS}
    runs["`--split blocks`"] = caviar_cv("caviar", None, "--jobs", 2, "--split", "blocks")
    runs["`memory=0`, as published"] = caviar_cv("caviar", None, "--jobs", 2, "--set", "memory=0")
    runs["reference rules"] = ecl("test", reference, "--kb", "caviar", "--json", *caviar())
    rows = [[name, *(run.targets[target]["f1"] for target in _TARGETS)] for name, run in runs.items()]
    ecl("run", "--kb", "caviar", "--out", theory, *caviar())
    rows.append(["literals learned from all videos", *(literals(theory, target) for target in _TARGETS)])
    return table(["F1", *_TARGETS], rows)


def report() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        accuracy = _caviar(folder)
        planted = [fresh_f1(plant_events(folder / str(seed), seed), "oled") for seed in _SEEDS]
    return "\n\n".join(
        [
            "`ecl cv --kb caviar --folds caviar.folds` with default settings, with the files in name order "
            "and in three seeded shuffles. Counts are summed over the folds. The aims are 0.80 on meeting, "
            "0.55 on moving and at most 30 literals, counting heads and not guards. The reference rules "
            "(`kb/caviar/reference.lp`) learn nothing, and have none for fighting.",
            accuracy,
            f"On {len(planted)} synthetic domains with a planted theory (rare events, long inertia, a "
            "negation, a constant, two linked literals, 1% of training labels flipped), F1 on fresh data is "
            f"{fmean(planted):.3f} on average and {min(planted):.3f} at worst. The aim is 0.95.",
        ]
    )
