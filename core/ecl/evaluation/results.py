"""A theory's figures on some data, and their sum over folds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from ecl.scoring import Counts, Ranking
from ecl.streams.window import Prediction


@dataclass(frozen=True)
class Score(Counts):
    """A target's counts, with `precision`, `recall` and `f1`."""

    auc_pr: float | None = None
    """Average precision, where there are scores."""
    chance: float | None = None
    """The share of positives among the heads that were scored."""

    def as_dict(self) -> dict[str, float]:
        names = ("tp", "fp", "fn", "precision", "recall", "f1", "auc_pr", "chance")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def score_predictions(predictions: Iterable[Prediction], targets: Sequence[str]) -> dict[str, Score]:
    counts = dict.fromkeys(targets, Counts())
    rankings: dict[str, Ranking] = {}
    for prediction in predictions:
        for target in targets:
            counts[target] += Counts.of(prediction, target)
            if prediction.scores is not None:
                rankings.setdefault(target, Ranking()).add(prediction, target)
    scores = {}
    for target, own in counts.items():
        area = rankings[target].average_precision if target in rankings else None
        scores[target] = Score(
            own.tp, own.fp, own.fn, area, None if area is None else rankings[target].chance
        )
    return scores


def over_folds(folds: Sequence[Score]) -> Score:
    """Counts are summed. Average precision is the mean over the folds that have a positive."""
    total = sum(folds, Counts())
    ranked = [(fold.auc_pr, fold.chance or 0) for fold in folds if fold.auc_pr is not None]
    area, chance = map(fmean, zip(*ranked, strict=True)) if ranked else (None, None)
    return Score(total.tp, total.fp, total.fn, area, chance)
