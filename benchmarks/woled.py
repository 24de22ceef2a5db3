"""WoLED beside OLED: accuracy on CAVIAR and on noisy planted theories, and time."""

import random
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from statistics import fmean

from benchmarks.harness import ORDERS, PAIRS, ROOT, Run, caviar, ecl, table
from benchmarks.measures import caviar_cv, fresh_f1, order_name
from benchmarks.planted import Domain, plant_events, plant_relations

_TARGETS = ("meeting", "moving")
_STRATEGIES = ("woled", "oled")
_SEEDS = (0, 1, 2)
_SENSORS = 2
_TWO_JOBS = ("--jobs", 2)


def plant_flicker(folder: Path, seed: int, *, error: float = 0.25, length: int = 1500) -> Domain:
    """A synthetic state that lasts some 60 time points, and sensors that misreport it at random."""
    kb = folder / "kb"
    kb.mkdir(parents=True, exist_ok=True)
    modes = [f"modeh({kind}(busy(+room), +time))." for kind in ("initiatedAt", "terminatedAt")]
    modes += [f"modeb({s}holdsAt(sensor{n}(+room), +time))." for n in range(_SENSORS) for s in ("", "not ")]
    (kb / "modes.pl").write_text("\n".join(modes) + "\n")
    (kb / "background.lp").write_text("room(hall).\nroom(lab).\n")

    def episode(draw: random.Random) -> Iterator[str]:
        busy = {"hall": False, "lab": False}
        for time in range(length):
            yield f"happensAt(tick,{time})."
            for room in busy:
                yield from [f"holdsAt(busy({room}),{time})."] * busy[room]
                busy[room] ^= draw.random() < 1 / 60
                for sensor in range(_SENSORS):
                    on = busy[room] != (draw.random() < error)
                    yield from [f"holdsAt(sensor{sensor}({room}),{time})."] * on

    files = [folder / name for name in ("train0.lp", "train1.lp", "test.lp")]
    for number, file in enumerate(files):
        file.write_text("\n".join(episode(random.Random(f"{seed} {number}"))) + "\n")
    return Domain(kb, files[:2], files[2:], "", "busy")


@cache
def _cv(strategy: str, order: int | None, *options: object) -> Run:
    return caviar_cv("caviar", order, "--strategy", strategy, *PAIRS, *options)


def _figures(run: Run, measure: str = "f1") -> list[float]:
    return [run.targets[name][measure] for name in _TARGETS]


def _by_order() -> str:
    rows = []
    for order in ORDERS:
        own, crisp = (_figures(_cv(strategy, order, *_TWO_JOBS)) for strategy in _STRATEGIES)
        rows.append([order_name(order), *own, fmean(own), *crisp, fmean(crisp)])
    columns = [f"{strategy} {name}" for strategy in ("WoLED", "OLED") for name in (*_TARGETS, "mean")]
    return table(["Files in", *columns], rows)


def _variants() -> str:
    reference = ROOT / "kb" / "caviar" / "reference.lp"
    variants: dict[str, tuple[object, ...]] = {
        "default": (),
        "`--split blocks`": ("--split", "blocks"),
        "`memory=0`": ("--set", "memory=0"),
        "reference rules, learned weights": ("--theory", reference, "--set", "structure=false"),
    }
    runs = {name: _cv("woled", None, *_TWO_JOBS, *options) for name, options in variants.items()}
    rows: list[list[object]] = [
        [name, *_figures(run), *_figures(run, "auc_pr")] for name, run in runs.items()
    ]
    crisp = ecl("test", reference, "--kb", "caviar", "--json", *caviar())
    rows.append(["reference rules, crisp", *_figures(crisp), "", ""])
    return table(["WoLED", *(f"{m} {name}" for m in ("F1", "AUC-PR") for name in _TARGETS)], rows)


def _fresh_f1s(domains: list[Domain], strategy: str) -> list[float]:
    return [fresh_f1(domain, strategy) for domain in domains]


def _planted() -> str:
    tasks = {
        "5% of training labels flipped": partial(plant_events, flips=0.05),
        "10% of events dropped or spurious, in training and test": partial(
            plant_events, flips=0, narrative_noise=0.1
        ),
        "two sensors, each wrong 25% of the time": partial(plant_flicker),
        "a relation, 1% of labels flipped": partial(plant_relations),
    }
    rows = []
    for name, plant in tasks.items():
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
            domains = [plant(Path(folder) / str(seed), seed) for seed in _SEEDS]
            own, crisp = pool.map(partial(_fresh_f1s, domains), _STRATEGIES)
        rows.append([name, fmean(own), min(own), fmean(crisp), min(crisp)])
    return table(["Synthetic task", "WoLED mean", "WoLED worst", "OLED mean", "OLED worst"], rows)


def _times() -> str:
    own, crisp = (
        min(ecl("run", "--kb", "caviar", "--strategy", strategy, *PAIRS, *caviar()).seconds for _ in range(2))
        for strategy in _STRATEGIES
    )
    alone = _cv("woled", None).seconds
    own_pair, crisp_pair = (min(_cv(s, order, *_TWO_JOBS).seconds for order in ORDERS) for s in _STRATEGIES)
    rows = [
        ["OLED `run`", f"{crisp:.1f}", ""],
        ["WoLED `run`", f"{own:.1f}", f"{own / crisp:.2f} times OLED's"],
        ["WoLED `cv`", f"{alone:.1f}", f"{alone / own:.2f} times its run"],
        ["WoLED `cv --jobs 2`", f"{own_pair:.1f}", f"{own_pair / own:.2f} times its run"],
        ["OLED `cv --jobs 2`", f"{crisp_pair:.1f}", f"{crisp_pair / crisp:.2f} times its run"],
    ]
    return table(["Command", "Seconds", "Ratio"], rows)


def report() -> str:
    return "\n\n".join(
        [
            "F1 on CAVIAR by the ten folds of `caviar.folds`, with default settings. Counts are summed over "
            "the folds. These folds were also looked at while the fitting of weights was designed.",
            _by_order(),
            "Other ways to run it, in name order. AUC-PR is the mean over the folds that have a positive. "
            "The crisp reference rules learn nothing, and are scored on all the files.",
            _variants(),
            f"F1 on fresh episodes whose labels are right, over {len(_SEEDS)} seeds of each planted theory.",
            _planted(),
            "Whole commands on CAVIAR's meeting and moving, start-up included: `run` is the best of two, "
            "and `cv --jobs 2` the best of the four orders. The others use one process.",
            _times(),
        ]
    )
