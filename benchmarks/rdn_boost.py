"""RDN-Boost on UW-CSE, each part tested after training on the others.

It needs Java, srlearn and a scikit-learn older than 1.6, and not ecl.
`python benchmarks/rdn_boost.py PART...` prints, as its last line, each fold's average precision.
"""

import json
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

TREES = 10
_TARGET = "advisedby"
_MODES = """
advisedby(+person,+person). student(+person). professor(+person). tempadvisedby(+person,+person).
tempadvisedby(+person,-person). tempadvisedby(-person,+person). inphase(+person,#phase).
yearsinprogram(+person,#year). hasposition(+person,#position). publication(-title,+person).
publication(+title,+person). publication(+title,-person). ta(-course,+person,-quarter).
ta(+course,+person,+quarter). taughtby(-course,+person,-quarter). taughtby(+course,+person,+quarter).
courselevel(+course,#level). projectmember(-project,+person). projectmember(+project,+person).
sameperson(+person,+person). samecourse(+course,+course). sameproject(+project,+project).
"""


def _database(parts: Sequence[Path]) -> Any:
    database = import_module("srlearn").Database()
    for name in "pos", "neg", "facts":
        setattr(
            database, name, [line for part in parts for line in (part / f"{name}.pl").read_text().split()]
        )
    return database


def average_precision(train: Sequence[Path], test: Path) -> float:
    background = import_module("srlearn").Background(modes=_MODES.split())
    model = import_module("srlearn.rdn").BoostedRDNClassifier(
        background=background, target=_TARGET, n_estimators=TREES, solver="BoostSRL"
    )
    model.fit(_database(train))
    held_out = _database([test])
    # predict_proba would do this, but it reads the results in a way that numpy has refused since 1.23.
    model._run_inference(held_out)
    lines = (model.file_system.files.TEST_DIR / f"results_{_TARGET}.db").read_text().splitlines()
    if len(lines) != len(held_out.pos) + len(held_out.neg):
        raise SystemExit(f"RDN-Boost scored {len(lines)} examples of {test}, which is not all of them")
    # Each line has the chance of the example's own label, and a negative's begins with "!".
    labels = [not line.startswith("!") for line in lines]
    chances = [float(line.rpartition(" ")[2]) for line in lines]
    scores = [round(p if label else 1 - p, 12) for p, label in zip(chances, labels, strict=True)]
    return float(import_module("sklearn.metrics").average_precision_score(labels, scores))


if __name__ == "__main__":
    folders = [Path(name) for name in sys.argv[1:]]
    print(json.dumps([average_precision([f for f in folders if f != test], test) for test in folders]))
