"""`ecl predict`."""

import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ecl.cli.context import Workspace
from ecl.cli.following import followed
from ecl.cli.interrupts import Interrupted, Interrupts
from ecl.cli.progress import Progress
from ecl.engine.registry import installed
from ecl.errors import InputError, unknown
from ecl.files.writing import replacing
from ecl.io.window import Window
from ecl.io.writers import Writer
from ecl.logic.parsing import parse_ground
from ecl.logic.terms import Fn
from ecl.logic.theory import CRISP, SECOND, Rule, Theory, Wait
from ecl.reasoners.errands import can_send
from ecl.recognition.crisp import Recognised
from ecl.recognition.recognise import recognise
from ecl.runtime.live.printers import CHANGES, FORMATS, Plain, Printer

log = logging.getLogger("ecl")
_WEIGHTED_WINDOW = 128


@dataclass(frozen=True)
class Wanted:
    targets: Sequence[str]
    form: str
    scores: bool
    out: Path | None
    checkpoint: Path | None
    follow: bool


def print_predictions(workspace: Workspace, path: Path, data: Sequence[str], wanted: Wanted) -> None:
    if wanted.form not in FORMATS:
        raise unknown("--format", "format", wanted.form, FORMATS)
    theory, out = workspace.theory(path), wanted.out
    if wanted.scores and theory.semantics == CRISP:
        log.warning(
            f"{path}: a crisp theory is sure of all that it says; --strategy woled learns one with scores"
        )
    resumable = wanted.follow or wanted.checkpoint is not None
    printer = _printer(workspace, theory, wanted, several=len(workspace.episodes) > 1 and not resumable)
    if resumable:
        _go_on(workspace, theory, data, wanted, printer)
        return
    workspace.will_write(out)
    with Progress(
        "predicting", workspace.episodes, wanted=out is not None or not sys.stdout.isatty()
    ) as progress:
        crisp = theory.semantics == CRISP
        if wanted.form != CHANGES and can_send(workspace.reasoning, workspace.episodes, divisible=crisp):
            from ecl.runtime import remote

            names = workspace.kb.choose(wanted.targets)
            found = remote.recognised(workspace.reasoning, theory, names, workspace.episodes, whole=False)
        else:
            found = _recognised(workspace, theory, wanted, progress.through(workspace.windows()), None)
        chunks = printer.all(found)
        if out is None:
            for chunk in chunks:
                print(chunk, end="", flush=True)
        else:
            with replacing(out) as file:
                file.writelines(chunk.encode() for chunk in chunks)


def _printer(workspace: Workspace, theory: Theory, wanted: Wanted, *, several: bool) -> Printer:
    kb, scores = workspace.kb, wanted.scores
    if wanted.form != CHANGES:
        return Plain(Writer.of(wanted.form, scores=scores, kb=kb, several=several))
    from ecl.report.names import Names
    from ecl.report.wording import describe, wait_in_words
    from ecl.runtime.live.changes import Changes

    def words(rule: Rule) -> str:
        return describe(replace(theory, rules=(rule,)), kb)[0].sentences[0].text

    def wait_words(wait: Wait, instance: str, dated: bool) -> str:
        names, fluent = Names(kb, dated=dated or theory.unit == SECOND), parse_ground(instance)
        assert isinstance(fluent, Fn)
        return wait_in_words(wait, names, names.head(fluent), latched=wait.target not in kb.defined_outright)

    targets = kb.choose(wanted.targets)
    return Changes(workspace.reasoning, theory, targets, words, wait_words, scores=scores, several=several)


def _recognised(
    workspace: Workspace,
    theory: Theory,
    wanted: Wanted,
    windows: Iterable[Window],
    carried: dict[str, Any] | None,
) -> Iterator[Recognised]:
    """The reasons for a change may lie in what other targets' rules derived."""
    return recognise(
        workspace.reasoning,
        installed().semantics,
        theory,
        workspace.kb.choose(wanted.targets),
        windows,
        derive=wanted.form == CHANGES,
        ahead=not (workspace.live or wanted.follow or wanted.checkpoint),
        carried=carried if wanted.checkpoint else None,
    )


def _go_on(
    workspace: Workspace, theory: Theory, data: Sequence[str], wanted: Wanted, printer: Printer
) -> None:
    from ecl.runtime.live.output import Output
    from ecl.runtime.live.session import Session
    from ecl.runtime.stored import Identity, digest

    out, checkpoint = wanted.out, wanted.checkpoint
    reading = followed(workspace, data, "--follow" if wanted.follow else "--checkpoint")
    if checkpoint and not out:
        raise InputError("--checkpoint", "needs --out FILE, since what has gone to stdout cannot be checked")
    if out and out.exists() and not out.is_file():
        raise InputError(
            str(out), "is no ordinary file, so it cannot be added to; leave out --out, and redirect"
        )
    workspace.will_write(out, checkpoint)
    if theory.semantics != CRISP:
        # A window is answered only once all of it has its lookahead, so a long one would hold answers back.
        window = min(workspace.kb.settings.window, _WEIGHTED_WINDOW)
        settings = workspace.kb.settings.model_copy(update={"window": window})
        reading = replace(reading, kb=replace(workspace.kb, settings=settings))
    rules = [
        str(theory.semantics),
        str([{**theory.parameters}, {**theory.settings}]),
        *(source.text for source in theory.support),
        *(wait.fact for wait in theory.waits),
    ]
    others = {
        "theory": digest(str([rules, [(str(rule.clause), rule.weight) for rule in theory.rules]])),
        "targets": " ".join(workspace.kb.choose(wanted.targets)),
        "format": wanted.form + " with scores" * wanted.scores,
    }
    identity = Identity("predict", workspace.kb, sorted(installed().settings), others)
    recognised = partial(_recognised, workspace, theory, wanted)
    try:
        with Interrupts(), closing(Output(out)) if out else nullcontext() as output:
            Session(reading, recognised, printer, output, checkpoint, identity).run(endless=wanted.follow)
    except Interrupted as interrupted:
        if checkpoint:
            log.info(f"interrupted; the same command resumes from {checkpoint}")
        raise SystemExit(interrupted.status) from None
