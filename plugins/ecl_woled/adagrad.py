"""Online weights: MAP with the active fragment on a window, and AdaGrad on its mistakes.

A clause keeps its weights in its notes, in the lines of its counts: its own, then each specialisation's.
"""

import numpy as np

from ecl.plugin import TERMINATED, Candidate, Draft, Model, Table, unpack
from ecl.plugin.weighted import Numbers
from ecl_woled.chains import leads, map_states
from ecl_woled.settings import WoledSettings
from ecl_woled.weighting import HARD, Parameters, Weighted

_WEIGHTS, _SUBGRADIENTS, _WEIGHED = "weights", "subgradients", "weighed"


def weight(clause: Candidate) -> float | None:
    """None if no window has been weighed with it."""
    return float(clause.notes[_WEIGHTS][0]) if _WEIGHTS in clause.notes else None


def start_from(clause: Candidate, value: float, subgradients: float = 0) -> None:
    clause.notes[_WEIGHTS], clause.notes[_SUBGRADIENTS] = np.array([value]), np.array([float(subgradients)])


def inherit(parent: Candidate, child: Candidate) -> None:
    """Give a specialisation the weight that it earned as a candidate; one of several steps, its first's."""
    gained = child.body[len(parent.body) :]
    for line in reversed(range(len(parent.notes.get(_WEIGHTS, ())))):
        step = parent.specialisation(line).body[len(parent.body) :]
        if gained[: len(step)] == step:
            start_from(child, parent.notes[_WEIGHTS][line], parent.notes[_SUBGRADIENTS][line])
            return


def is_usable(model: Model, clause: Candidate) -> bool:
    """Another strategy's hook may bring conditions that are read off the labels."""
    return not any(map(model.vocabulary.is_recursive, clause.body))


def active_fragment(model: Model, settings: WoledSettings) -> Weighted:
    """The clauses that have done their warm-up, under the axioms as they are. Twins add their weights."""
    # A clause that is not weighed yet counts for nothing; but if another `score` weighs none, all are crisp.
    unweighed = HARD if model.steps and _WEIGHED not in model.notes else 0
    weights: dict[Draft, float] = {}
    for clause in model.clauses:
        if clause.age >= settings.warm_up and is_usable(model, clause):
            draft, own = Draft(clause.kind, tuple(sorted(clause.body))), weight(clause)
            weights[draft] = weights.get(draft, 0) + (unweighed if own is None else own)
    return Weighted(tuple(weights), tuple(weights.values()), Parameters())


def map_inference(theory: Weighted, table: Table) -> Numbers:
    """For how many time points of each run the fluent holds, when each chain starts from its label.

    The theory has the default parameters, as the active fragment does.
    """
    rules = zip(theory.drafts, theory.weights, strict=True)
    starts = (table.fires(*draft).any() for draft, own in rules if own > 0 and draft.kind != TERMINATED)
    if not (table.before & table.first).any() and not any(starts):
        # Most windows of a stream: nothing holds, and nothing can start.
        return np.zeros(len(table))
    each = theory.links(table)
    if not table.dynamics.inertia:
        return 1.0 * table.length * (each.gain[:, 0] > 0) * unpack(table.possible, len(table))
    # Within a run the best history changes only at the first time point or the last.
    run = np.repeat(np.arange(len(table)), np.minimum(table.length, 2))
    opens = np.diff(run, prepend=-1) > 0
    ticks = np.where(opens, np.maximum(1, table.length[run] - 1), 1)
    firsts = np.flatnonzero(opens & unpack(table.first, len(table))[run])
    held = unpack(table.before, len(table))[run[firsts], None]
    steps = each.at(run)
    steps = steps._replace(gain=steps.gain * ticks[:, None])
    holds = map_states(steps, leads(steps, firsts, np.where(held, HARD, -HARD)), firsts)
    return np.bincount(run, holds[:, 0] * ticks, len(table)).astype(float)


def adagrad(weights: Numbers, squares: Numbers, gradient: Numbers, settings: WoledSettings) -> Numbers:
    """Equation 1 of the paper. `squares` is the sum of the squared gradients, this one included."""
    rate = settings.learning_rate / (settings.smoothing + np.sqrt(squares))
    moved = weights - rate * gradient
    shrunk: Numbers = np.sign(moved) * np.maximum(0, np.abs(moved) - settings.regularisation * rate)
    return shrunk


def update_weights(model: Model, table: Table, excess: Numbers, settings: WoledSettings) -> None:
    """Algorithm 2. `excess` is how many more time points of each run hold by MAP than by the labels."""
    wrong, model.notes[_WEIGHED] = np.flatnonzero(excess), True
    for clause in model.clauses:
        if _WEIGHTS not in clause.notes:
            start_from(clause, 0)
        weights, squares = clause.notes[_WEIGHTS], clause.notes[_SUBGRADIENTS]
        gradient = np.zeros(len(weights))
        if len(wrong):
            fired = unpack(clause.coverage(table), len(table))[:, wrong]
            gradient = np.einsum("ij,j->i", fired, excess[wrong]) * (-1 if clause.kind == TERMINATED else 1)
            if len(gradient) != len(weights):
                # Specialisations start out as good as the clause that they would replace.
                weights, squares = np.full(len(gradient), weights[0]), np.full(len(gradient), squares[0])
        squares = squares + gradient**2
        clause.notes[_WEIGHTS] = adagrad(weights, squares, gradient, settings)
        clause.notes[_SUBGRADIENTS] = squares
