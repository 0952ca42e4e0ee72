"""Who made a song. A score and a performance have a field for each role, empty if unknown."""

from typing import Any

CREDITS = ("composer", "lyricist", "artist")


def credits_of(song: object) -> dict[str, Any]:
    """The name in each role, as keywords for a `Score` or a `Performance`."""
    return {role: getattr(song, role) for role in CREDITS}
