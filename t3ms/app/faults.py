"""Words for failures that are not the fault of what the user gave."""

from pathlib import Path

from filelock import Timeout

from t3ms.app.folder import Folder
from t3ms.files.atomic import cause_of


def own_fault(subject: object, error: Exception) -> str:
    """For an exception that nobody expected, which is no reason to doubt the file."""
    kind = type(error).__name__
    return f"{subject}: met a fault in t3ms itself ({kind}). Its terminal has the details."


def refusal_of(error: OSError, folder: Folder) -> str:
    """For what the system refused. Our hidden files mean nothing to a user, and are not named."""
    if isinstance(error, Timeout):
        return "Another t3ms is busy in this folder of songs. Try again in a moment."
    path = Path(str(error.filename or folder.root))
    name, cause = folder.plain(path), cause_of(error, path)
    if name and not name.startswith(".") and path != folder.root:
        return f"{name}: {cause}"
    return f"The folder of songs cannot be changed: {cause.replace('its folder', 'it')}"
