"""The one exception and the one warning that this package raises for its users."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or option that cannot be used. The message is one line naming it and the cause."""


class InputWarning(UserWarning):
    """An input that was used, but not as its owner may expect (truncated, or with no singing)."""


def require_extra(extra: str, *packages: str) -> None:
    """Say which extra to install, if one of these packages is missing."""
    for package in packages:
        if importlib.util.find_spec(package) is None:
            raise InputError(f"{package}: is not installed; pip install 't3ms[{extra}]' adds it")


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before an error from code that does not know it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}:"):
            raise
        raise InputError(f"{source}: {error}") from error
