"""The theory tree: its nodes are the prefixes of the bodies, and its leaves are the revision points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecl_oslr.antecedents import Antecedents
from ecl_oslr.instances import Instances, Mask


class Leaf(NamedTuple):
    path: Antecedents
    false: bool
    """Whether it holds what the path proves and no child of it does. Otherwise a rule ends here."""


def nodes(bodies: Sequence[Antecedents]) -> list[Antecedents]:
    return list(dict.fromkeys([(), *(body[: n + 1] for body in bodies for n in range(len(body)))]))


def children(bodies: Sequence[Antecedents], path: Antecedents) -> list[Antecedents]:
    return [node for node in nodes(bodies) if node and node[:-1] == path]


def leaves(bodies: Sequence[Antecedents]) -> list[Leaf]:
    inner = dict.fromkeys([(), *(body[:length] for body in bodies for length in range(len(body)))])
    return [*(Leaf(path, True) for path in inner), *(Leaf(body, False) for body in dict.fromkeys(bodies))]


def instances_in(leaf: Leaf, bodies: Sequence[Antecedents], instances: Instances) -> Mask:
    inside = instances.mass(leaf.path) > 0
    for child in children(bodies, leaf.path) if leaf.false else ():
        inside &= instances.shares(child[-1]) == 0
    return inside


def put_instances_into_leaves(bodies: Sequence[Antecedents], instances: Instances) -> dict[Leaf, Mask]:
    """The leaves and their instances, by potential: a false leaf's positives, or another's negatives."""
    held = {leaf: instances_in(leaf, bodies, instances) for leaf in leaves(bodies)}

    def potential(leaf: Leaf) -> float:
        return float(instances.weight[held[leaf] & (instances.positive == leaf.false)].sum())

    return {leaf: held[leaf] for leaf in sorted(held, key=potential, reverse=True) if held[leaf].any()}


def bottom_clause(instances: Instances, rows: Mask, examples: int, random: np.random.Generator) -> Mask:
    """Which offered antecedents are true of the positives among these rows, in some random examples."""
    positives = rows & instances.positive
    chosen = random.permutation(list(dict.fromkeys(instances.example[positives].tolist())))[:examples]
    seeds = positives & np.isin(instances.example, chosen)
    return np.asarray(instances.matrix[:, seeds].any(axis=1))
