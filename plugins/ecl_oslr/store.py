"""What OSLR keeps of the stream beside the table: a bounded sample of instances, with their facts."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecl.plugin import Step, Table, storable, unpack
from ecl.plugin.proofs import Clause, Literal, Theory, with_support
from ecl_oslr.antecedents import Antecedent, branches, literals_of, ways
from ecl_oslr.goals import goals_of
from ecl_oslr.inference import heads_of
from ecl_oslr.program import Indices, Program, Weighted
from ecl_oslr.relations import Relations
from ecl_oslr.resolution import Resolution
from ecl_oslr.settings import OslrSettings

_LEAF_MEGABYTES = 4
"""The room for instances with `memory=0`: as published, leaves hold them until a revision spends them."""
_ENTRY_BYTES = 64


def _no_numbers() -> NDArray[np.int64]:
    return np.zeros(0, np.int64)


@storable("oslr store")
@dataclass
class Store:
    """In a relational task a row's `chain` is its name for good, and rises along the stream."""

    seen: int = -1
    """The last step whose window was taken in."""
    held: Table | None = None
    """With `memory=0`, the rows in the leaves."""
    chain: NDArray[np.int64] = field(default_factory=_no_numbers)
    positive: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    example: NDArray[np.int64] = field(default_factory=_no_numbers)
    """A ProPPR example is the instances that agree on all entities but the last."""
    world: NDArray[np.int64] = field(default_factory=_no_numbers)
    entities: list[tuple[str, ...]] = field(default_factory=list)
    facts: dict[int, bytes] = field(default_factory=dict)
    """Of each world, compressed."""
    around: dict[int, NDArray[np.int64]] = field(default_factory=dict)
    """For each example, the constants of its bottom clause of depth 0."""
    shares: dict[Antecedent, tuple[NDArray[np.int64], NDArray[np.float32]]] = field(default_factory=dict)
    """For each antecedent that branches, the chains on which a walk gets through it, and with what chance."""

    @staticmethod
    def of(step: Step) -> Store:
        """The model's store, with this step's window in it. Any hook may be the first to ask."""
        store: Store = step.model.notes.setdefault("oslr store", Store())
        if store.seen < step.model.steps and len(step.table):
            store.seen = step.model.steps
            if not step.model.memory:
                store._hold(step)
            if not step.model.vocabulary.target.timed:
                store._take_in(step)
        return store

    def table(self, step: Step) -> Table:
        if step.model.memory and step.model.memory.parts:
            return step.model.memory.table()
        return step.table if self.held is None else self.held

    def relations(self, step: Step, world: int, clauses: Sequence[Weighted]) -> Relations:
        return _relations(step, zlib.decompress(self.facts[world]).decode(), clauses)

    def discard(self, rows: Indices) -> None:
        """Let go of these rows of `held`."""
        if self.held is not None:
            self.held = self.held.take(np.setdiff1d(np.arange(len(self.held)), rows))
            self._keep(np.isin(self.chain, self.held.chain))

    def _hold(self, step: Step) -> None:
        held = Table.join([step.table] if self.held is None else [self.held, step.table])
        room = int(len(held) * _LEAF_MEGABYTES * 2**20 / held.nbytes)
        self.held = held.take(np.sort(np.argsort(-held.start, kind="stable")[:room]))

    def _take_in(self, step: Step) -> None:
        table, kind = step.table, step.model.vocabulary.kinds[0]
        assert table.origin is not None
        window, earlier = table.origin.window, len(self.chain)
        rows = table.rows(table.changes(kind) | table.forbidden(kind))
        chain = np.concatenate([self.chain, table.chain[rows]])
        positive = np.concatenate([self.positive, unpack(table.after, len(table))[rows]])
        kept = sample(chain, positive, step.settings(OslrSettings).instances, step.seed)
        rows = rows[kept[earlier:]]
        entities = [table.origin.entities[row] for row in rows]
        self._keep(kept[:earlier])
        if not entities:
            return
        given = [Weighted.read(rule) for rule in step.model.given]
        relations, world = _relations(step, window.facts, given), _digest(window.facts)
        if world not in self.facts:
            self.facts[world] = zlib.compress(window.facts.encode(), 1)
        self._measure_shares(step, Program.of(given, step.settings(OslrSettings)), relations, rows, entities)
        examples = self._name_examples(step, relations, entities, window.episode)
        self.chain, self.positive, self.entities = chain[kept], positive[kept], self.entities + entities
        self.example = np.concatenate([self.example, examples])
        self.world = np.concatenate([self.world, np.full(len(rows), world)])
        room = (step.model.memory.megabytes or _LEAF_MEGABYTES) * 2**20
        while len(self.chain) > 1 and self.nbytes - len(self.facts[world]) > room:
            self._keep(np.arange(len(self.chain)) > len(self.chain) // 8)

    def _measure_shares(
        self, step: Step, given: Program, relations: Relations, rows: Indices, entities: list[tuple[str, ...]]
    ) -> None:
        table, vocabulary = step.table, step.model.vocabulary
        target = vocabulary.target
        head = target.atom(target.entities, target.constants)
        read = (vocabulary.read(rule) for rule in step.model.given)
        written = [condition for found in read if found for condition in found[1]]
        heads, wanted = heads_of(vocabulary, relations, entities), []
        for condition in dict.fromkeys([*vocabulary.conditions(table, vocabulary.kinds[0]), *written]):
            if branches(vocabulary, condition):
                true = unpack(table.bits(condition), len(table))[rows] | vocabulary.is_recursive(condition)
                for antecedent in ways(vocabulary, condition) if true.any() else ():
                    body = tuple(literals_of(vocabulary, (antecedent,))[0])
                    wanted.append((antecedent, Weighted(Clause(head, body)), np.flatnonzero(true)))
        goals = (goal for _, rule, _ in wanted for goal in goals_of(rule.clause.body, head, rule.place))
        relations.fetch(goal.query for goal in goals if goal.query)
        for antecedent, rule, places in wanted:
            proved, _, mass = Resolution(given, relations, heads[places]).proofs(rule)
            chains, shares = self.shares.get(antecedent, (_no_numbers(), np.zeros(0, np.float32)))
            self.shares[antecedent] = (
                np.concatenate([chains, table.chain[rows[places[proved]]]]),
                np.concatenate([shares, mass], dtype=np.float32),
            )

    def _name_examples(
        self, step: Step, relations: Relations, entities: list[tuple[str, ...]], episode: str
    ) -> NDArray[np.int64]:
        target = step.model.vocabulary.target
        asked = [each[:-1] or each for each in entities]
        names = {each: _digest(episode, *each) for each in dict.fromkeys(asked)}
        if fresh := [each for each, name in names.items() if name not in self.around]:
            near = _neighbours(step, relations, target.name)
            for each in fresh:
                constants = sorted({*each, *(other for entity in each for other in near.get(entity, ()))})
                self.around[names[each]] = np.array([_digest(episode, text) for text in constants], np.int64)
        return np.array([names[each] for each in asked], np.int64)

    def _keep(self, kept: NDArray[np.bool_]) -> None:
        if kept.all():
            return
        self.chain, self.positive = self.chain[kept], self.positive[kept]
        self.example, self.world = self.example[kept], self.world[kept]
        self.entities = [each for each, stays in zip(self.entities, kept, strict=True) if stays]
        self.facts = {world: self.facts[world] for world in dict.fromkeys(self.world.tolist())}
        self.around = {example: self.around[example] for example in dict.fromkeys(self.example.tolist())}
        for antecedent, (chains, shares) in self.shares.items():
            stays = np.isin(chains, self.chain)
            self.shares[antecedent] = chains[stays], shares[stays]

    @property
    def nbytes(self) -> int:
        arrays: list[Any] = [*self.around.values(), *(a for pair in self.shares.values() for a in pair)]
        fixed = _ENTRY_BYTES * (len(self.chain) + len(self.around))
        return fixed + sum(map(len, self.facts.values())) + sum(array.nbytes for array in arrays)


def sample(names: NDArray[np.int64], positive: NDArray[np.bool_], most: int, seed: int) -> NDArray[np.bool_]:
    """At most so many of each label, evenly. The draw is a hash of the name, so a loser never comes back."""
    lots = names.astype(np.uint64) + np.uint64(_digest(str(seed)))
    for factor in 0xBF58476D1CE4E5B9, 0x94D049BB133111EB:
        lots = (lots ^ lots >> np.uint64(30)) * np.uint64(factor)
    kept = np.zeros(len(names), bool)
    for rows in np.flatnonzero(positive), np.flatnonzero(~positive):
        kept[rows[np.argsort(lots[rows], kind="stable")[:most]]] = True
    return kept


def _relations(step: Step, facts: str, rules: Sequence[Weighted]) -> Relations:
    theory = with_support(step.kb, Theory(tuple(rule.rule() for rule in rules), step.support))
    return Relations(step.reasoning, facts, theory.support)


def _neighbours(step: Step, relations: Relations, target: str) -> dict[str, set[str]]:
    """For each entity, those that share a fact with it. A `#` constant is no entity, and links nothing."""
    pattern = step.model.vocabulary.target.pattern
    modes = [m for m in step.kb.body_modes(target) if not m.literal.compares and m.name != target]
    goals = [goals_of([Literal(mode.literal.atom)], pattern, mode.place)[0] for mode in modes]
    relations.fetch(goal.query for goal in goals if goal.query)
    near: dict[str, set[str]] = {}
    for mode, goal in zip(modes, goals, strict=True):
        places = [goal.args.index(slot.variable) for slot in mode.slots if slot.marker != "#"]
        if goal.query and len(places) > 1:
            facts = relations.tuples(goal.query)[:, places].tolist()
            texts = relations.texts
            for fact in facts:
                for number in fact:
                    near.setdefault(texts[number], set()).update(texts[other] for other in fact)
    return near


def _digest(*texts: str) -> int:
    return int.from_bytes(hashlib.blake2b("\0".join(texts).encode(), digest_size=7).digest())
