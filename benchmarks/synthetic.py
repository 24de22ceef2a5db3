"""Every strategy on planted theories, with noise, thresholds and drift."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import table
from benchmarks.measures import fresh_f1
from benchmarks.planted import plant_events, plant_flicker, plant_relations

_STRATEGIES = ("sweep", "oled", "woled", "iled", "xhail", "oslr")
_SEEDS = range(3)
_TASKS = {
    "Events, 1% of labels flipped": partial(plant_events),
    "Events, 5% of labels flipped": partial(plant_events, flips=0.05),
    "10% of events dropped or spurious, in the test too": partial(plant_events, flips=0, narrative_noise=0.1),
    "Two sensors, each wrong 25% of the time": partial(plant_flicker),
    "A threshold among 1,000 values": partial(plant_events, flips=0, threshold=True),
    "A relation, 1% of labels flipped": partial(plant_relations),
}


def _planted(folder: Path) -> Iterator[list[object]]:
    for number, (name, plant) in enumerate(_TASKS.items()):
        domains = [plant(folder / f"{number}-{seed}", seed) for seed in _SEEDS]
        able = [each for each in _STRATEGIES if each != "sweep" or plant.func is not plant_relations]
        worst = {each: min(fresh_f1(domain, each) for domain in domains) for each in able}
        yield [name, *(worst.get(each, "") for each in _STRATEGIES)]


def _drift(folder: Path) -> Iterator[list[object]]:
    for name, drift in ("A rule changes", True), ("Stationary", False):
        domains = [plant_events(folder / f"drift{seed}", seed, drift=drift) for seed in _SEEDS]
        for strategy in "sweep", "oled", "woled":
            options = (("--set", f"drift={on}") for on in ("false", "true"))
            yield [name, strategy, *(min(fresh_f1(d, strategy, *each) for d in domains) for each in options)]


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return "\n\n".join(
            [
                "Synthetic tasks with a planted theory, and default settings. The event tasks have rare "
                "events, long inertia, a negation, a constant and two linked literals. F1 is on fresh data "
                f"whose labels are right, and is the worst of {len(_SEEDS)} seeds.",
                table(["Task", *_STRATEGIES], _planted(Path(folder))),
                "A starting rule changes two thirds of the way through the stream, or does not. The final "
                "theory is scored on the last concept.",
                table(["Stream", "Strategy", "`drift=false`", "`drift=true`"], _drift(Path(folder))),
            ]
        )
