"""What a `Score` needs in order to save and show itself, without knowing any format.

Formats and pages are built on `music/`, so it cannot import them. The package's `__init__` says
who does this work. Nothing is imported here, as that runs before every command.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path
    from typing import Any, Protocol

    class Writers(Protocol):
        def save_score(self, score: Any, path: Path, *, pitch_bends: bool) -> list[Path]: ...
        def music21_score(self, score: Any) -> Any: ...
        def notebook_html(self, score: Any) -> str: ...


load: "Callable[[], Writers]"
