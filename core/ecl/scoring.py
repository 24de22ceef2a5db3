"""Predictions against labels: counts, F1 and average precision."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecl.storable import storable
from ecl.streams.window import Prediction, Window


@storable("counts")
@dataclass(frozen=True)
class Counts:
    tp: int = 0
    fp: int = 0
    fn: int = 0

    def __add__(self, other: Counts) -> Counts:
        return Counts(self.tp + other.tp, self.fp + other.fp, self.fn + other.fn)

    @property
    def precision(self) -> float:
        return self.tp / max(1, self.tp + self.fp)

    @property
    def recall(self) -> float:
        return self.tp / max(1, self.tp + self.fn)

    @property
    def f1(self) -> float:
        return 2 * self.tp / max(1, 2 * self.tp + self.fp + self.fn)

    @staticmethod
    def of(prediction: Prediction, target: str) -> Counts:
        """Of the time points whose labels are not hidden."""
        window = prediction.window
        said, true = (_pairs(found, target, window) for found in (prediction.holds, _labels(window)))
        return Counts(len(said & true), len(said - true), len(true - said))


def _labels(window: Window) -> Mapping[str, Sequence[int]]:
    return window.labels or {text: [0] for text, positive in window.examples if positive}


def _pairs(found: Mapping[str, Sequence[int]], target: str, window: Window) -> set[tuple[str, int]]:
    own = ((text, ticks) for text, ticks in found.items() if text.partition("(")[0] == target)
    return {(text, tick) for text, ticks in own for tick in ticks if tick not in window.hidden}


class Ranking:
    """How many positives and negatives got each score. Scores are told apart to seven figures."""

    def __init__(self) -> None:
        self._scores = np.zeros(0, np.float32)
        self._counts = np.zeros((2, 0))

    def add(self, prediction: Prediction, target: str) -> None:
        """What has no score ranks last."""
        window, labels = prediction.window, _labels(prediction.window)
        ticks = np.arange(1) if window.examples else np.asarray(window.ticks)
        counted = ticks[~np.isin(ticks, list(window.hidden))]
        scored = prediction.scores or {}
        scores, positive = [np.zeros(0)], [np.zeros(0, bool)]
        for text in {**scored, **labels, **dict(window.examples)}:
            if text.partition("(")[0] == target:
                scores.append(
                    np.asarray(scored[text])[counted - ticks[0]] if text in scored else np.zeros(len(counted))
                )
                positive.append(
                    np.isin(counted, labels[text]) if text in labels else np.zeros(len(counted), bool)
                )
        truth = np.concatenate(positive)
        self._scores, places = np.unique(
            np.concatenate([self._scores, *scores], dtype=np.float32), return_inverse=True
        )
        added = np.hstack([self._counts, [truth, ~truth]])
        self._counts = np.array([np.bincount(places, line, len(self._scores)) for line in added])

    @property
    def average_precision(self) -> float | None:
        """The area under the precision-recall curve, in steps. Ties count as one. None without a positive."""
        right, wrong = self._counts[:, ::-1]
        if not right.sum():
            return None
        return float((right * np.cumsum(right) / np.cumsum(right + wrong)).sum() / right.sum())

    @property
    def chance(self) -> float:
        """The share of positives: the average precision of a constant score."""
        return float(self._counts[0].sum() / max(1, self._counts.sum()))
