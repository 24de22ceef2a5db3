"""What a revision is worth: as published by AUC-PR in its leaf, and with memory by likelihood on all."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import NamedTuple, TypeAlias

import numpy as np

from ecl.plugin import hoeffding_bound
from ecl_oslr.antecedents import Antecedents
from ecl_oslr.instances import Instances, Mask, Shares
from ecl_oslr.likelihood import SLOPE, Fit, base_rate, cross_entropy, fit
from ecl_oslr.program import Indices, sigmoid
from ecl_oslr.ranking import auc_pr
from ecl_oslr.tree import Leaf, instances_in, nodes

_SHORTLIST = 3
_SCALES = 4.0 ** np.arange(-2, 6, dtype=np.float32)
_SETTLED = 20
"""The positives to be seen before a user's rule is dropped or shortened just to save its price."""


class Revision(NamedTuple):
    """A rule in the place of another. Either may be missing."""

    old: Antecedents | None
    new: Antecedents | None
    weight: float = 0
    """Where the new rule's weight sets out from."""

    @property
    def operator(self) -> str:
        if self.old is None or self.new is None:
            return "add rule" if self.old is None else "delete rule"
        return "add antecedent" if len(self.new) > len(self.old) else "delete antecedent"

    def applied(self, weights: dict[Antecedents, float]) -> dict[Antecedents, float]:
        rest = {body: weight for body, weight in weights.items() if body != self.old}
        return rest if self.new is None else {self.new: self.weight} | rest


Narrowing: TypeAlias = Callable[[Antecedents, Indices], tuple[float, Antecedents, float]]
"""From a body and the lines that it may gain: the best one's gain, the longer body, and its weight."""


class Published:
    """AUC-PR on the instances of the leaf at stake. A new rule has the default weight."""

    def __init__(self, instances: Instances, weights: dict[Antecedents, float]) -> None:
        self.instances, self.weights = instances, weights

    def rows(self, revision: Revision) -> Mask:
        """A deletion changes no order within the rule's own leaf, so it is judged on all of the parent's."""
        bodies = list(self.weights)
        if revision.old is None:
            shared = [node for node in nodes(bodies) if node == (revision.new or ())[: len(node)]]
            return instances_in(Leaf(max(shared, key=len), True), bodies, self.instances)
        adds = revision.operator == "add antecedent"
        return self.instances.mass(revision.old if adds else revision.old[:-1]) > 0

    def mass(self, weights: dict[Antecedents, float]) -> Shares:
        total = np.zeros(len(self.instances), np.float32)
        for body in sorted(weights):
            total += math.exp(weights[body]) * self.instances.mass(body)
        return total

    def metric(self, mass: Shares, rows: Mask) -> float:
        return auc_pr(mass[rows], self.instances.positive[rows], self.instances.weight[rows])

    def narrowing(self, rows: Mask, old: Antecedents | None) -> Narrowing:
        instances, others = self.instances, self.mass(Revision(old, None).applied(self.weights))

        def narrow(body: Antecedents, lines: Indices) -> tuple[float, Antecedents, float]:
            stem = instances.mass(body)
            metrics = [self.metric(others + stem * instances.matrix[line], rows) for line in lines]
            return max(metrics), (*body, instances.offered[lines[int(np.argmax(metrics))]]), 0

        return narrow

    def gain(self, revision: Revision) -> float:
        rows = self.rows(revision)
        before, after = self.mass(self.weights), self.mass(revision.applied(self.weights))
        return self.metric(after, rows) - self.metric(before, rows)

    def can_pass(self, rows: Mask, delta: float) -> bool:
        """Whether even a perfect revision would pass the test, which spares most leaves the search."""
        return self.beats_bound(1 - self.metric(self.mass(self.weights), rows), rows, delta)

    def beats_bound(self, gain: float, rows: Mask, delta: float) -> bool:
        if gain <= hoeffding_bound(delta, len(np.unique(self.instances.example[rows]))):
            return False
        return gain > hoeffding_bound(delta, self.instances.independent_examples(rows))

    def hoeffding_test(self, revision: Revision, delta: float) -> bool:
        return self.beats_bound(self.gain(revision), self.rows(revision), delta)

    def adopt(self, revision: Revision) -> None:
        self.weights = revision.applied(self.weights)


class Remembering:
    """The fall in cross-entropy over all that is remembered, less a price for each node and each rule."""

    def __init__(
        self,
        instances: Instances,
        weights: dict[Antecedents, float],
        literal_cost: float,
        given: Collection[Antecedents] = (),
    ) -> None:
        self.instances, self._given = instances, given
        empty = fit(instances, {}, SLOPE, base_rate(instances))
        # The best of k useless antecedents gains about log k by luck, and a new rule pays twice. Instances
        # are not independent, so on much data a share of the entropy is the better guard.
        self.price = max(math.log(2 + len(instances.offered)) / 2, literal_cost * empty.loss)
        self.fit = fit(instances, weights, SLOPE, empty.bias)
        self.fit = fit(instances, self.fit.weights, self.fit.slope, self.fit.bias)
        self._fits: dict[Revision, Fit] = {}

    @property
    def weights(self) -> dict[Antecedents, float]:
        return self.fit.weights

    def _cost(self, weights: dict[Antecedents, float]) -> float:
        return self.price * (len(nodes(list(weights))) + len(weights))

    def _fitted(self, revision: Revision) -> Fit:
        if revision not in self._fits:
            weights = revision.applied(self.weights)
            self._fits[revision] = fit(self.instances, weights, self.fit.slope, self.fit.bias)
        return self._fits[revision]

    def gain(self, revision: Revision) -> float:
        revised = self._fitted(revision)
        saved = self._cost(self.weights) - self._cost(revised.weights)
        if saved > 0 and revision.old in self._given:
            assert revision.old is not None
            if self.instances.positive.sum() < _SETTLED or not self.instances.mass(revision.old).any():
                saved = -self.price
        return self.fit.loss - revised.loss + saved

    def adopt(self, revision: Revision) -> None:
        self.fit, self._fits = self._fitted(revision), {}

    def narrowing(self, rows: Mask, old: Antecedents | None) -> Narrowing:
        """The other rules keep their weights here. Only the body that wins is refitted with them."""
        instances, slope, bias = self.instances, self.fit.slope, self.fit.bias
        others = self.fit.mass - (0 if old is None else math.exp(self.weights[old]) * instances.mass(old))
        base = (1 + others.clip(min=0)).astype(np.float32)
        logits, positive = slope * np.log(base) + bias, instances.positive
        weight, chance, losses = (
            instances.weight.astype(np.float32),
            sigmoid(logits),
            cross_entropy(logits, positive),
        )
        residual, curvature = weight * (positive - chance), weight * chance * (1 - chance)
        drift, stiffness = float(residual.sum()), float(curvature.sum()) + 1e-9

        def shortlist(stem: Shares, lines: Indices) -> list[int]:
            """By the score test, with the variance that the model expects and with the one observed."""
            at = np.flatnonzero(stem)
            effect = instances.matrix[lines].take(at, axis=1) * (stem / base)[at]
            level = np.einsum("ki,i->k", effect, curvature[at])
            pull = np.einsum("ki,i->k", effect, residual[at]) - level * drift / stiffness
            effect *= effect
            expected = (np.einsum("ki,i->k", effect, curvature[at]) - level**2 / stiffness).clip(min=0)
            observed = expected + np.einsum("ki,i->k", effect, np.abs(residual[at]))
            tests = (pull / np.sqrt(variance + 1e-20) for variance in (expected, observed))
            return sorted({int(lines[n]) for t in tests for n in np.argsort(-t, kind="stable")[:_SHORTLIST]})

        def line_search(mass: Shares) -> tuple[float, float]:
            at = np.flatnonzero(mass)
            if not len(at):
                return -math.inf, 0
            scales = _SCALES / (mass[at] / base[at]).mean()
            lifted = slope * np.log(base[at] + scales[:, None] * mass[at]) + bias
            gains = np.einsum("si,i->s", losses[at] - cross_entropy(lifted, positive[at]), weight[at])
            # A short Newton step of the bias, without which no rule could pay that proves most instances.
            pull = drift - np.einsum("si,i->s", sigmoid(lifted) - chance[at], weight[at])
            shift = (pull / stiffness).clip(-0.5, 0.5)
            gains = gains + pull * shift - stiffness * shift**2 / 2
            return float(gains.max()), math.log(scales[gains.argmax()])

        def narrow(body: Antecedents, lines: Indices) -> tuple[float, Antecedents, float]:
            stem = instances.mass(body)
            tried = {line: line_search(stem * instances.matrix[line]) for line in shortlist(stem, lines)}
            best = max(tried, key=lambda line: tried[line][0])
            gain, start = tried[best]
            return gain - self.price * len(body), (*body, instances.offered[best]), start

        return narrow


Judge: TypeAlias = Published | Remembering
