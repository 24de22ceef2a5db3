"""XHAIL: a smallest generalisation of the kernel set of all the data, found when the theory is asked for."""

from ecl.plugin import Candidate, Change, Mistakes, Step, hookimpl
from ecl_iled.hypothesis import Hypothesis
from ecl_iled.settings import ExactSettings


@hookimpl
def register_settings() -> type[ExactSettings]:
    return ExactSettings


@hookimpl
def score(step: Step) -> Mistakes:
    """Keep the window, and return the rows that the starting theory gets wrong."""
    return Hypothesis(step).mistakes()


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """Abduce and saturate, over all the data."""
    hypothesis = Hypothesis(step)
    return hypothesis.kernel(hypothesis.history()) if step.final else []


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Generalise the kernel set, unless it takes no solver to see that nothing fits."""
    hypothesis = Hypothesis(step)
    if not step.final or hypothesis.cover(examples := hypothesis.history(), hypothesis.theory) is None:
        return []
    found = hypothesis.search(examples, hypothesis.theory, bottoms, whole=True)
    return hypothesis.changes(found) if found else []


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes. If the search failed, settle for a larger theory or for setting labels aside."""
    hypothesis = Hypothesis(step)
    step.model.adopt(changes)
    if step.final:
        fitting = (
            None if hypothesis.state.misfit else hypothesis.cover(hypothesis.history(), hypothesis.theory)
        )
        if fitting is None:
            hypothesis.tolerate()
        else:
            hypothesis.become(fitting)
        hypothesis.publish()


@hookimpl
def prune(step: Step) -> None:
    """Drop subsumed and redundant clauses."""
    hypothesis = Hypothesis(step)
    if step.final and not hypothesis.state.misfit:
        hypothesis.simplify(hypothesis.history(), whole=True)
        hypothesis.publish()
