"""The one exception and the one warning that this package raises for its users."""


class InputError(ValueError):
    """A file or option that cannot be used. The message is one line naming it and the cause."""


class InputWarning(UserWarning):
    """An input that was used, but not as its owner may expect (truncated, or with no singing)."""
