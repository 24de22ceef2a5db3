"""The instances of one kind of head, with the chance that a walk gets through each antecedent."""

from __future__ import annotations

from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ecl.plugin import Step, unpack
from ecl_oslr.antecedents import Antecedent, Antecedents, is_path, ways
from ecl_oslr.program import Indices
from ecl_oslr.settings import OslrSettings
from ecl_oslr.store import Store, sample

Shares: TypeAlias = NDArray[np.float32]
Mask: TypeAlias = NDArray[np.bool_]


class Instances:
    """Antecedents share only the head's variables, so the mass of a body is the product of theirs.

    That lets a revision be judged without its proof graph. In an event task a run of alike rows is one
    instance, and every share is 0 or 1.
    """

    def __init__(self, step: Step, kind: str) -> None:
        self.kind, self.vocabulary, self.store = kind, step.model.vocabulary, Store.of(step)
        self._table = table = self.store.table(step)
        rows = table.rows(table.changes(kind) | table.forbidden(kind))
        positive, weight = unpack(table.changes(kind), len(table))[rows], table.weights[rows].astype(float)
        if self.vocabulary.target.timed:
            names = table.chain[rows] * 2**32 + table.start[rows]
            kept = sample(names, positive, step.settings(OslrSettings).instances, step.seed)
        else:
            kept = np.isin(table.chain[rows], self.store.chain)
        # The sample of each label stands for all of it.
        for label in positive, ~positive:
            weight[label] *= weight[label].sum() / max(1, weight[label & kept].sum())
        self.rows: Indices = rows[kept]
        """Each instance's row in the store's table."""
        self.positive: Mask = positive[kept]
        self.weight = weight[kept]
        self._chain = table.chain[self.rows]
        self._shares: dict[Antecedent, Shares] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def places(self) -> Indices:
        """In a relational task, where the store has each instance."""
        return np.searchsorted(self.store.chain, self._chain)

    @cached_property
    def example(self) -> NDArray[np.int64]:
        return self.rows.astype(np.int64) if self.vocabulary.target.timed else self.store.example[self.places]

    @cached_property
    def offered(self) -> list[Antecedent]:
        """All that the modes allow."""
        conditions = self.vocabulary.conditions(self._table, self.kind)
        return [antecedent for condition in conditions for antecedent in ways(self.vocabulary, condition)]

    @cached_property
    def matrix(self) -> Shares:
        """The shares of the `offered`, a line for each."""
        matrix = np.zeros((len(self.offered), len(self)), np.float32)
        for line, antecedent in enumerate(self.offered):
            matrix[line] = self.shares(antecedent)
            self._shares[antecedent] = matrix[line]
        return matrix

    @cached_property
    def paths(self) -> Mask:
        return np.array([is_path(self.vocabulary, each.condition) for each in self.offered], bool)

    def shares(self, antecedent: Antecedent) -> Shares:
        if antecedent not in self._shares:
            shares = unpack(self._table.bits(antecedent.condition), len(self._table))[self.rows].astype(
                np.float32
            )
            if antecedent in self.store.shares and len(self):
                chains, values = self.store.shares[antecedent]
                places = np.searchsorted(self._chain, chains).clip(max=len(self) - 1)
                here = self._chain[places] == chains
                shares[places[here]] = values[here]
            self._shares[antecedent] = shares
        return self._shares[antecedent]

    def mass(self, body: Antecedents) -> Shares:
        mass = np.ones(len(self), np.float32)
        for antecedent in body:
            mass *= self.shares(antecedent)
        return mass

    def independent_examples(self, rows: Mask) -> int:
        """How many of these instances' examples can be picked so that no two have a constant in common."""
        if self.vocabulary.target.timed:
            return int(rows.sum())
        count, taken = 0, set[int]()
        for example in dict.fromkeys(self.example[rows].tolist()):
            constants = self.store.around[example].tolist()
            if taken.isdisjoint(constants):
                count += 1
                taken.update(constants)
        return count
