"""Where the sweep's climbs begin: from the user's rules, without inertia, and from the changes of label."""

from ecl.plugin import TERMINATED
from ecl.plugin.climbing import ALWAYS_ENDED, Climb, Drafts, in_order


def summits(climb: Climb, given: Drafts) -> list[Drafts]:
    """Return the theories that the climbs reach, the plainer ones first."""
    vocabulary, dynamics = climb.objective.vocabulary, climb.objective.table.dynamics
    found = [climb.summit(given)] if given else []
    if not dynamics.inertia:
        return [*found, climb.stateless]
    if TERMINATED in climb.offered and dynamics.start_wins and climb.stateless:
        found.append(plain := in_order([*climb.stateless, ALWAYS_ENDED]))
        # The starts of rival values would cut short what only inertia carries on.
        if vocabulary.target.name not in vocabulary.language.kb.settings.exclusive:
            found.append(climb.summit(plain))
    else:
        found.append(climb.summit(climb.stateless))
    return [*found, climb.summit(climb.latch)] if climb.latch else found
