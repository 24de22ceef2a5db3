"""`ecl init` drafts a kb. So do `run` and `cv`, for their own use, when they are given none."""

import logging
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ecl.api import load_kb
from ecl.drafting.drafts import draft
from ecl.drafting.request import Request, toml
from ecl.engine.registry import installed
from ecl.errors import InputError
from ecl.kb.knowledge_base import locate

log = logging.getLogger("ecl")
_WIDEST, _NAMED = 40, 12


def make_kb(folder: Path, request: Request, like: str | None) -> None:
    if bool(like) == bool(request.data):
        raise InputError("init", "give either --from DATA with --target NAME, or --like KB")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(str(folder), "is there already, and is left as it is; name a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        source = locate(like) if like else _drafted(request, Path(scratch, "kb"))
        try:
            shutil.copytree(source, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        except OSError as error:
            raise InputError(str(folder), f"cannot be written: {error.strerror}") from None
    shown = _paths(request) if request.data else "" if (folder / "data").is_dir() else "DATA..."
    command = f"ecl run --kb {shlex.quote(str(folder))} {shown}".strip()
    log.info(f"made {folder}; correct its kb.toml and modes.pl if need be, then: {command}")


@contextmanager
def temporary_kb(request: Request) -> Iterator[str]:
    """Draft a kb that lasts as long as the command, and yield its folder."""
    if "-" in request.data or any(Path(path).is_fifo() for path in request.data):
        raise InputError("--kb", "is needed with a pipe; `ecl init DIR --from FILE --target NAME` drafts one")
    with tempfile.TemporaryDirectory() as scratch:
        folder = _drafted(request, Path(scratch, "kb"))
        log.info(f"drafted a kb for this run; to keep it, as predict and test need: {_command(request)}")
        yield str(folder)


def _drafted(request: Request, folder: Path) -> Path:
    drafted = draft(request, installed().readers)
    folder.mkdir()
    for name, text in drafted.files.items():
        (folder / name).write_text(text, encoding="utf-8")
    load_kb(folder, settings=request.settings)
    for files, columns in drafted.account:
        width = min(_WIDEST, max(len(title) for title, _ in columns))
        log.info("\n".join([f"{files}:", *(f"  {title:{width}}  {part}" for title, part in columns)]))
    return folder


def _paths(request: Request) -> str:
    return shlex.join(request.data[:_NAMED]) + " ..." * (len(request.data) > _NAMED)


def _command(request: Request) -> str:
    options: dict[str, Sequence[str]] = {
        "--from": request.data[:1],
        "--target": request.targets,
        "--time": request.time,
        "--entity": request.entity,
        "--ignore": request.ignore,
        "--labels": [request.labels] if request.labels else [],
        "--set": [f"{n}={v if isinstance(v, str) else toml(v)}" for n, v in request.settings.items()],
    }
    words = [word for option, values in options.items() for value in values for word in (option, value)]
    return shlex.join(["ecl", "init", "KB", *words[:2], *request.data[1:], *words[2:]])
