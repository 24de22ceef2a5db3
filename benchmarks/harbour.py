"""Writes the synthetic data of kb/harbour: `python -m benchmarks.harbour`.

The planted rule: a rendezvous of V with W starts when V stops within 300 metres of W, outside the port,
and ends when they are no longer within 300 metres. The labels are simulated here, not by ecl.
"""

import math
import random
from collections.abc import Iterator
from itertools import permutations

from benchmarks.harness import ROOT

DAYS, LENGTH = 4, 300
_VESSELS = ("aura", "borea", "calypso")
_Place = tuple[float, float]
_QUAY, _ANCHORAGE, _SEA = (37.943, 23.612), (37.908, 23.650), (37.915, 23.610)
_PORT_EDGE = 37.930
"""No vessel stops near the port's outline, so this latitude tells the quay from the other berths."""
_DEGREES_A_TICK, _METRES_A_DEGREE = 0.012, 6371000 * math.pi / 180


def _metres(one: _Place, other: _Place) -> float:
    shrink = math.cos(math.radians((one[0] + other[0]) / 2))
    return _METRES_A_DEGREE * math.hypot(one[0] - other[0], (one[1] - other[1]) * shrink)


def day(seed: int, length: int = LENGTH) -> Iterator[str]:
    draw = random.Random(seed)

    def berth() -> _Place:
        latitude, longitude = draw.choice((_QUAY, _ANCHORAGE, _SEA))
        return latitude + draw.uniform(-0.002, 0.002), longitude + draw.uniform(-0.002, 0.002)

    places = {vessel: berth() for vessel in _VESSELS}
    bound_for: dict[str, _Place] = {}
    meeting: set[tuple[str, str]] = set()
    for time in range(length):
        stopping = set()
        for vessel, place in places.items():
            if vessel in bound_for:
                goal = bound_for[vessel]
                share = min(1, _DEGREES_A_TICK / math.dist(place, goal))
                place = place[0] + (goal[0] - place[0]) * share, place[1] + (goal[1] - place[1]) * share
                if share == 1:
                    del bound_for[vessel]
                    stopping.add(vessel)
                    yield f"happensAt(stops({vessel}),{time})."
            elif draw.random() < 0.12:
                bound_for[vessel] = berth()
                yield f"happensAt(sails({vessel}),{time})."
            places[vessel] = round(place[0], 5), round(place[1], 5)
            yield f"holdsAt(position({vessel},{places[vessel][0]},{places[vessel][1]}),{time})."
        yield from (f"holdsAt(rendezvous({one},{other}),{time})." for one, other in sorted(meeting))
        meeting = {
            (one, other)
            for one, other in permutations(_VESSELS, 2)
            if _metres(places[one], places[other]) <= 300
            and ((one, other) in meeting or (one in stopping and places[one][0] < _PORT_EDGE))
        }


def text(seed: int, length: int = LENGTH) -> str:
    return "\n".join(["% Synthetic: written by benchmarks/harbour.py.", *day(seed, length)]) + "\n"


if __name__ == "__main__":
    folder = ROOT / "kb" / "harbour" / "data"
    folder.mkdir(exist_ok=True)
    for number in range(1, DAYS + 1):
        (folder / f"day{number}.pl").write_text(text(number))
