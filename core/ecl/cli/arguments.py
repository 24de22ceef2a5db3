"""Turning the text of the shared options into settings, a request for a draft, and a kb."""

import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ecl.drafting.request import Request
from ecl.errors import InputError

_Texts = Sequence[str] | None


def assignments(option: str, written: Sequence[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in written or ()]
    for name, equals, _ in pairs:
        if not equals or not name.strip():
            raise InputError(option, f"expected NAME=VALUE, found '{name}{equals}'")
    return {name.strip(): value.strip() for name, _, value in pairs}


def settings_from(written: Sequence[str] | None) -> dict[str, Any]:
    """Parse the `--set` options.

    A list or a table is read as TOML. Other values stay text, for each setting to read by its own type.
    """
    settings: dict[str, Any] = assignments("--set", written)
    for name, text in settings.items():
        if text[:1] in ("[", "{"):
            try:
                settings[name] = tomllib.loads(f"value = {text}")["value"]
            except tomllib.TOMLDecodeError as error:
                raise InputError(f"--set {name}", f"is not a TOML list or table: {error}") from None
    return settings


def request_from(
    data: _Texts,
    targets: _Texts,
    time: _Texts,
    entity: _Texts,
    ignore: _Texts,
    labels: str | None,
    sets: _Texts,
) -> Request:
    return Request(
        data or (), targets or (), time or (), entity or (), ignore or (), labels, settings_from(sets)
    )


@contextmanager
def kb_for(kb: str | None, request: Request) -> Iterator[tuple[str | None, Sequence[str]]]:
    """Yield the kb that was named or else a draft, and the targets to choose from it."""
    if kb is None and request.data and request.targets:
        from ecl.cli.init import temporary_kb

        with temporary_kb(request) as folder:
            yield folder, ()
    elif kb and (request.time or request.entity or request.ignore or request.labels):
        raise InputError("--kb", "says what the columns mean, so edit its kb.toml in place of these options")
    else:
        yield kb, request.targets
