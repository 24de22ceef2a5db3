"""Where the sweep's climbs begin: from the user's rules, without inertia, and from the changes of label."""

from ecl.plugin import TERMINATED
from ecl.plugin.climbing import ALWAYS_ENDED, Climb, Drafts, conditions_of, in_order


def summits(climb: Climb, given: Drafts) -> list[Drafts]:
    """Return the theories that the climbs reach, the plainer ones first."""
    dynamics = climb.objective.table.dynamics
    found = [climb.summit(given)] if given else []
    if not dynamics.inertia:
        return [*found, climb.stateless]
    if not (TERMINATED in climb.offered and dynamics.start_wins and climb.stateless):
        return [*found, *map(climb.summit, dict.fromkeys([climb.stateless, climb.latch]))]
    plain = in_order([*climb.stateless, ALWAYS_ENDED])
    return [*found, plain, *(each for each in _latches(climb, plain) if _is_beyond_luck(climb, each, plain))]


def _latches(climb: Climb, plain: Drafts) -> list[Drafts]:
    objective = climb.objective
    if objective.vocabulary.target.name in objective.vocabulary.language.kb.settings.exclusive:
        # The starts of rival values would cut short what only inertia carries on, unless all are latches.
        return [climb.summit(climb.latch)] if climb.is_latch else []
    if 1 - objective.f1(plain) < 2 * objective.prices.of_luck:
        return []
    return [climb.with_inertia(plain), *([climb.summit(climb.latch)] if climb.latch else [])]


def _is_beyond_luck(climb: Climb, latch: Drafts, plain: Drafts) -> bool:
    """A latch rests on the changes of label alone, and some condition meets a few of those by luck."""
    return climb.value(latch) - climb.value(plain) > climb.objective.prices.of_luck * len(
        conditions_of(latch)
    )
