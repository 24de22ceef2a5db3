"""`ecl export`."""

import sys
from pathlib import Path

from ecl.cli.context import Workspace
from ecl.errors import InputError, unknown
from ecl.files.writing import replacing
from ecl.recognition.export import as_clingo

_PROGRAMS = ("clingo",)


def print_program(workspace: Workspace, path: Path, to: str, out: Path | None, *, with_data: bool) -> None:
    if to not in _PROGRAMS:
        raise unknown("--to", "program to export to", to, _PROGRAMS)
    if with_data and len(workspace.episodes) > 1:
        raise InputError("export", "a program holds one episode; export each on its own")
    theory = workspace.theory(path)
    workspace.will_write(out)
    lines = as_clingo(workspace.reasoning, theory, workspace.windows() if with_data else None)
    text = "".join(f"{line}\n" for line in lines)
    if out is None:
        sys.stdout.write(text)
    else:
        with replacing(out) as file:
            file.write(text.encode())
