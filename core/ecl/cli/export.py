"""`ecl export` writes a theory as a program that runs without ecl."""

import sys
from pathlib import Path

from ecl.cli.context import CommandContext
from ecl.errors import InputError, unknown
from ecl.files.writing import replacing
from ecl.recognition.export import as_clingo

_PROGRAMS = ("clingo",)


def print_program(context: CommandContext, path: Path, to: str, out: Path | None, *, with_data: bool) -> None:
    if to not in _PROGRAMS:
        raise unknown("--to", "program to export to", to, _PROGRAMS)
    if with_data and len(context.episodes) > 1:
        raise InputError("export", "a program holds one episode; export each on its own")
    theory = context.theory(path)
    context.will_write(out)
    lines = as_clingo(context.reasoning, theory, context.windows() if with_data else None)
    text = "".join(f"{line}\n" for line in lines)
    if out is None:
        sys.stdout.write(text)
    else:
        with replacing(out) as file:
            file.write(text.encode())
