"""ILED: revise the hypothesis on each window, with at most one pass over the past."""

from ecl.plugin import Candidate, Change, Mistakes, Step, hookimpl
from ecl_iled.examples import Examples
from ecl_iled.hypothesis import Hypothesis
from ecl_iled.settings import ExactSettings
from ecl_iled.simplification import subsumes
from ecl_iled.support import Support


@hookimpl
def register_settings() -> type[ExactSettings]:
    return ExactSettings


@hookimpl
def score(step: Step) -> Mistakes:
    """The rows whose label the hypothesis does not derive from the one before."""
    return Hypothesis(step).mistakes()


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """The window's kernel set."""
    hypothesis = Hypothesis(step)
    if hypothesis.state.misfit or not any(rows.any() for rows in mistakes.values()):
        return []
    return hypothesis.kernel(hypothesis.window())


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Generalise the kernel set and refine the wrong clauses, from the window and the support sets alone."""
    hypothesis = Hypothesis(step)
    if hypothesis.state.misfit or hypothesis.window().fits(hypothesis.theory):
        return []
    found = hypothesis.search(_local(hypothesis), hypothesis.theory, bottoms, whole=False)
    return hypothesis.changes(found) if found else []


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes. A refinement keeps its support set, so only a new clause calls for the history."""
    hypothesis = Hypothesis(step)
    model, state = step.model, hypothesis.state
    before = hypothesis.theory
    if not state.misfit:
        model.adopt(changes)
        theory = hypothesis.theory
        widened = any(not any(subsumes(old, new) for old in before) for new in theory)
        evidence = _local(hypothesis) if changes else hypothesis.window()
        if step.final or widened or not evidence.fits(theory):
            _revise_on_history(hypothesis)
        else:
            state.support.add(hypothesis.window(), theory)
    if state.misfit and (step.final or model.is_due("iled noise")):
        hypothesis.tolerate()
    if step.final or hypothesis.theory != before:
        state.revisions += 1
        model.notes["iled revised"] = True
        hypothesis.publish()


@hookimpl
def prune(step: Step) -> None:
    """Drop subsumed and redundant clauses. When the theory is asked for, look for a smaller one too."""
    hypothesis = Hypothesis(step)
    if hypothesis.state.misfit or not (step.model.notes.pop("iled revised", False) or step.final):
        return
    examples = hypothesis.history() if step.final else _local(hypothesis)
    if step.final and step.model.memory:
        hypothesis.shrink(examples)
    hypothesis.simplify(examples, whole=step.final)
    hypothesis.publish()


def _local(hypothesis: Hypothesis) -> Examples:
    return Examples(hypothesis.state.support.beside(hypothesis.step.table), hypothesis.vocabulary)


def _revise_on_history(hypothesis: Hypothesis) -> None:
    examples, theory = hypothesis.history(), hypothesis.theory
    found = hypothesis.search(examples, theory, whole=False)
    fitting = hypothesis.cover(examples, found.apply(theory) if found else theory)
    if fitting is not None:
        hypothesis.become(fitting)
        hypothesis.state.support = Support()
        hypothesis.state.support.add(examples, fitting)
