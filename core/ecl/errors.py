"""The errors that reach a user, and the wording of their hints."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something the user gave cannot be used. Prints as `place: cause`, the place being `file:line`."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class PluginError(Exception):
    """A hook raised. The message names the plugin and the hook, and the cause is the exception itself."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` most likely misspells."""
    return next(iter(get_close_matches(name, sorted(known), n=1)), None)


def unknown(place: str, kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = sorted(set(known))
    guess = nearest(name, names)
    hint = f"did you mean {guess}?" if guess else f"choose from {', '.join(names)}"
    return InputError(place, f"unknown {kind} '{name}'; {hint}")
