"""What a data scientist would try first: a tree and LightGBM, with and without features of time."""

from collections.abc import Callable, Sequence
from typing import Any

import lightgbm
import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeClassifier

from benchmarks.log_scores import Log, Rows, known_values, macro_f1

WINDOWS = (5, 15, 60, 240)
MODELS: dict[str, Callable[[], Any]] = {
    "tree": lambda: DecisionTreeClassifier(max_depth=4, random_state=0),
    "boosted": lambda: lightgbm.LGBMClassifier(n_jobs=1, verbose=-1, random_state=0, reg_lambda=1),
}
_TUNED: dict[str, Any] = {"objective": "binary", "verbose": -1, "num_threads": 1, "seed": 0, "lambda_l2": 5}
_TUNED |= {"num_leaves": 12, "max_bin": 63, "feature_fraction_bynode": 0.15, "extra_trees": True}


def numeric(rows: Rows) -> pd.DataFrame:
    frame = pd.DataFrame(rows.readings, index=range(len(rows.times))).fillna(0).rename(columns=str)
    numbers = frame.apply(pd.to_numeric, errors="coerce")
    words = [name for name in frame if numbers[name].isna().mean() > 0.5]
    kinds = [pd.get_dummies(frame[name], prefix=name) for name in words]
    return pd.concat([numbers.drop(columns=words).ffill().fillna(0), *kinds], axis=1).astype(float)


def with_time(frame: pd.DataFrame, flags: Sequence[str], hours: Any = None) -> Any:
    """Adds changes, rolling statistics, time since and time on, and the hour. None looks ahead."""
    numbers, position = frame.drop(columns=flags), pd.Series(np.arange(len(frame)))
    parts = [frame, frame.diff()]
    for size in WINDOWS:
        rolling = numbers.rolling(size, min_periods=1)
        parts += [
            frame.rolling(size, min_periods=1).mean(),
            rolling.std(),
            rolling.min(),
            rolling.max(),
            numbers.diff(size),
        ]
    for flag in flags:
        parts += [(position - position.where(frame[flag] == on).ffill()).fillna(1e5) for on in (0, 1)]
    return (
        pd.concat(parts + ([] if hours is None else [pd.Series(hours)]), axis=1)
        .fillna(0)
        .to_numpy(np.float32)
    )


class Features:
    """The columns that the training episodes have, by which any episodes become one matrix."""

    def __init__(self, train: Sequence[pd.DataFrame]) -> None:
        whole = pd.concat(train).fillna(0)
        self._columns, self._flags = whole.columns, [name for name in whole if whole[name].isin([0, 1]).all()]

    def matrix(self, episodes: Sequence[pd.DataFrame], times: Sequence[Any], *, timed: bool) -> Any:
        """`times` has each episode's seconds since 1970, or None if it has no dates."""
        frames = [frame.reindex(columns=self._columns, fill_value=0) for frame in episodes]
        hours = [None if own is None else np.array(own) % 86400 / 3600 for own in times]
        pairs = zip(frames, hours, strict=True)
        return np.vstack([with_time(f, self._flags, h) if timed else f.to_numpy() for f, h in pairs])


def tuned(seen: Any, true: Any, unseen: Any) -> Any:
    """Predict with a regularised LightGBM, whose threshold and smoothing are chosen on three folds."""
    weights = np.where(true, np.sqrt((1 - true.mean()) / true.mean()), 1)

    def margins(rows: Any, matrix: Any) -> Any:
        model = lightgbm.train(_TUNED, lightgbm.Dataset(seen[rows], true[rows], weight=weights[rows]), 120)
        return model.predict(matrix, raw_score=True, num_threads=1)

    def smooth(values: Any, span: int) -> Any:
        return pd.Series(values).ewm(span=span).mean().to_numpy()

    def worth(choice: tuple[Any, int]) -> float:
        said = smoothed[choice[1]] > choice[0]
        return float(2 * (said & true).sum() / (said.sum() + true.sum()) - 0.01 * abs(choice[0]))

    folds, held_out = np.minimum(2, 3 * np.cumsum(true) // true.sum()), np.zeros(len(true))
    for fold in np.unique(folds):
        held_out[folds == fold] = margins(folds != fold, seen[folds == fold])
    smoothed = {span: smooth(held_out, span) for span in (1, 3, 9, 27)}
    cut, span = max(((cut, span) for span in smoothed for cut in np.arange(-3, 2, 0.25)), key=worth)
    return smooth(margins(folds >= 0, unseen), span) > cut


def baselines(log: Log) -> dict[str, float]:
    train, test = ([log.rows(path) for path in log.episodes(part)] for part in ("train", "test"))
    features, known = Features([*map(numeric, train)]), known_values(log)
    labels, truth = ([label for rows in part for label in rows.labels] for part in (train, test))

    def matrix(part: Sequence[Rows], timed: bool) -> Any:
        times = [rows.times if log.dated else None for rows in part]
        return features.matrix([*map(numeric, part)], times, timed=timed)

    scores = {"always": macro_f1(truth, [known] * len(truth), known)}
    for timed in (False, True):
        seen, unseen = matrix(train, timed), matrix(test, timed)
        for name, make in MODELS.items():
            said = {
                value: make().fit(seen, [value in (label or ()) for label in labels]).predict(unseen)
                for value in known
            }
            predicted = [{value for value in known if said[value][i]} for i in range(len(truth))]
            scores[name + "+time" * timed] = macro_f1(truth, predicted, known)
    return scores
