"""From the rules of the tree to a trained ProPPR program: features, weights and a threshold."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ecl.plugin import Step
from ecl_oslr.features import feature_generation
from ecl_oslr.graph import Graph, Walk
from ecl_oslr.inference import heads_of
from ecl_oslr.instances import Instances
from ecl_oslr.likelihood import SLOPE, base_rate
from ecl_oslr.program import Numbers, Program
from ecl_oslr.ranking import best_threshold
from ecl_oslr.resolution import Features, Resolution
from ecl_oslr.settings import OslrSettings
from ecl_oslr.sgd import Examples, sgd

_RATE, _FINE_RATE = 0.5, 0.05
"""For a weight that starts from its default, and for one that has been fitted already."""
_DIGITS = 3


class Training:
    """The instances, each with the facts that it came with, in the order of the stream."""

    def __init__(self, step: Step, instances: Instances, program: Program, stiffness: float) -> None:
        self._step, self._stiffness, self._settings = step, stiffness, step.settings(OslrSettings)
        store, places = instances.store, instances.places
        self._worlds, rows = [], []
        for world in dict.fromkeys(store.world[places].tolist()):
            rows.append(np.flatnonzero(store.world[places] == world))
            relations = store.relations(step, world, program.rules)
            heads = heads_of(instances.vocabulary, relations, [store.entities[n] for n in places[rows[-1]]])
            self._worlds.append((relations, heads, instances.positive[rows[-1]]))
        self._order = np.concatenate(rows)
        self._instances = instances

    def with_features(self, program: Program, numbers: Collection[int]) -> Program:
        """The program with a feature generated for each of these rules, at the default weights."""
        rules = list(program.rules)
        for number in numbers if self._settings.feature_values else ():
            rule = program.rules[number]
            if feature := feature_generation(
                program, rule, self._worlds, published=not self._step.model.memory
            ):
                rules[number] = replace(rule, feature=feature).compensated(program.alpha)
        return replace(program, rules=tuple(rules))

    def with_proven_features(self, program: Program, price: float) -> Program:
        """With the features that, learned on the earlier instances, pay their price on the latest quarter."""
        featured = self.with_features(
            program, [n for n, rule in enumerate(program.rules) if not rule.feature]
        )
        cut = len(self._order) * 3 // 4
        if featured == program or not cut:
            return program
        examples, features = self._examples(featured)
        early, late = examples.take(np.arange(cut)), examples.take(np.arange(cut, len(self._order)))
        start = self._point(featured, features)
        point = self._descend(early, start)
        loss, rules = late.loss_and_gradient(point)[0], list(program.rules)
        if loss < late.loss_and_gradient(start)[0]:
            for number, rule in enumerate(featured.rules):
                own = [number, *(place for (owner, _), place in features.ground.items() if owner == number)]
                without = point.copy()
                without[own] = start[own]
                if rule.feature and late.loss_and_gradient(without)[0] - loss > price / 4:
                    rules[number] = rule
        return replace(program, rules=tuple(rules))

    def trained(self, program: Program) -> Program:
        """Weights by SGD, rounded as they are printed, and then the threshold that suits those."""
        examples, features = self._examples(program)
        point = self._descend(examples, self._point(program, features)).round(_DIGITS) + 0.0
        rules = []
        for number, rule in enumerate(program.rules):
            met = {key: float(point[at]) for (owner, key), at in features.ground.items() if owner == number}
            heaviest = sorted({**rule.values, **met}.items(), key=lambda item: (-abs(item[1]), item[0]))
            values = {key: weight for key, weight in heaviest[: self._settings.feature_values] if weight}
            rules.append(replace(rule, weight=float(point[number]), values=values))
        calibration = round(math.exp(point[-2]), _DIGITS), float(point[-1])
        program = replace(program, rules=tuple(rules), calibration=calibration)
        mass = Walk(examples.graph, features.weights(program), program.alpha).proved(program.epsilon)
        scores = program.scores(np.append(mass, 0))
        return replace(
            program, threshold=best_threshold(scores[:-1], examples.positive, examples.weight, scores[-1])
        )

    def _examples(self, program: Program) -> tuple[Examples, Features]:
        features, instances = Features(program), self._instances
        graphs = [Resolution(program, facts, heads, features).graph() for facts, heads, _ in self._worlds]
        positive, weight = instances.positive[self._order], instances.weight[self._order]
        return Examples(Graph.union(graphs), positive, weight, len(program.rules), program.alpha), features

    def _point(self, program: Program, features: Features) -> Numbers:
        slope, bias = program.calibration or (SLOPE, base_rate(self._instances))
        return np.append(features.weights(program), [math.log(slope), bias])

    def _descend(self, examples: Examples, start: Numbers) -> Numbers:
        rates = np.full(len(start), _RATE)
        if self._step.model.memory:
            rates[: examples.rules] = rates[-2:] = _FINE_RATE
        return sgd(examples, start, rates, self._stiffness, self._settings.epochs, self._step.seed)
