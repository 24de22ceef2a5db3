"""A theory's cross-entropy on the instances, and weights for it that are good enough to judge it by."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecl_oslr.antecedents import Antecedents
from ecl_oslr.instances import Instances, Mask
from ecl_oslr.program import Numbers, sigmoid

SLOPE = 2.0
WEIGHT_PRIOR, SLOPE_PRIOR = 1 / 9, 4.0
"""Precisions of normal priors: on a rule's weight around 0, and on the slope's log around SLOPE's."""
BOUND = 20.0
STEEPEST = math.log(16)
_ITERATIONS = 12
_CLOSE_ENOUGH = 0.05


def cross_entropy(logits: NDArray[Any], positive: Mask) -> NDArray[Any]:
    wrong = np.where(positive, -logits, logits)
    losses: NDArray[Any] = np.maximum(wrong, 0) + np.log1p(np.exp(-np.abs(wrong)))
    return losses


def base_rate(instances: Instances) -> float:
    """The log odds of a positive."""
    positives = instances.weight[instances.positive].sum()
    return math.log((positives + 0.5) / (instances.weight.sum() - positives + 0.5))


@dataclass(frozen=True)
class Fit:
    """The score is sigmoid(slope * log(1 + mass) + bias), where mass sums exp(weight) times each body's."""

    weights: dict[Antecedents, float]
    slope: float
    bias: float
    mass: Numbers
    loss: float

    @property
    def logits(self) -> Numbers:
        return self.slope * np.log1p(self.mass) + self.bias


def fit(instances: Instances, weights: dict[Antecedents, float], slope: float, bias: float) -> Fit:
    """A few steps of Fisher scoring from these values. Hundreds are tried for each one that SGD trains."""
    bodies: Sequence[Antecedents] = list(weights)
    masses = np.array([instances.mass(body) for body in bodies], float).reshape(len(bodies), len(instances))
    # Rows that no rule proves are all alike, and on sparse data they are nearly all.
    proved = masses.any(axis=0)
    rest = [instances.weight[~proved & (instances.positive == label)].sum() for label in (True, False)]
    lines = np.hstack([masses[:, proved], np.zeros((len(bodies), 2))])
    positive, weight = (
        np.append(instances.positive[proved], [True, False]),
        np.append(instances.weight[proved], rest),
    )
    centre = np.array([0] * len(bodies) + [math.log(SLOPE), 0])
    prior = np.array([WEIGHT_PRIOR] * len(bodies) + [SLOPE_PRIOR, 1e-3])
    top = np.array([BOUND] * len(bodies) + [STEEPEST, 4 * BOUND])

    def evaluate(point: Numbers) -> tuple[float, Numbers, Numbers]:
        mass = np.einsum("r,ri->i", np.exp(point[:-2]), lines)
        lift = math.exp(point[-2]) * np.log1p(mass)
        loss = (weight * cross_entropy(lift + point[-1], positive)).sum() + (
            prior * (point - centre) ** 2
        ).sum() / 2
        return float(loss), mass, lift

    point = np.array([*weights.values(), math.log(slope), bias])
    loss, mass, lift = evaluate(point)
    for _ in range(_ITERATIONS):
        chance = sigmoid(lift + point[-1])
        by_weight = np.exp(point[:-2] + point[-2])[:, None] * lines / (1 + mass)
        jacobian = np.vstack([by_weight, lift, np.ones(len(lift))])
        gradient = np.einsum("ri,i->r", jacobian, weight * (chance - positive)) + prior * (point - centre)
        fisher = np.einsum("ri,si->rs", jacobian * (weight * chance * (1 - chance)), jacobian)
        move = np.linalg.solve(fisher + np.diag(prior + 0.1), gradient)
        if (move * gradient).sum() < _CLOSE_ENOUGH:
            break
        move /= max(1, np.abs(move).max() / 3)
        for _ in range(6):
            moved = np.clip(point - move, -top, top)
            if (trial := evaluate(moved))[0] < loss:
                point, (loss, mass, lift) = moved, trial
                break
            move /= 3
        else:
            break
    fitted = dict(zip(bodies, point[:-2].tolist(), strict=True))
    whole = np.einsum("r,ri->i", np.exp(point[:-2]), masses)
    return Fit(fitted, math.exp(point[-2]), float(point[-1]), whole, loss)
