"""The configs that come with t3ms, which can be named from any folder."""

from pathlib import Path

from t3ms.errors import InputError

_SUFFIXES = (".yaml", ".yml")
_IN_A_WHEEL, _IN_A_CHECKOUT = (Path(__file__).parents[up] / "configs" for up in (0, 2))


def shipped_configs() -> dict[str, Path]:
    """Each by its name, which is its file's stem."""
    folder = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CHECKOUT
    return {path.stem: path for path in sorted(folder.rglob("*.yaml"))}


def find_config(name: str, folder: Path = Path()) -> Path:
    """The file `name` in `folder`, or else a shipped config, as `NAME` or `configs/NAME.yaml`.

    Any other path that is missing stays a mistake: a user's own file is never swapped for ours.
    """
    path, shipped = folder / name, shipped_configs()
    if path.is_file():
        return path
    is_bare = Path(name).name == name and path.suffix not in _SUFFIXES
    if not is_bare and "configs" not in path.parts:
        return path
    if path.stem not in shipped:
        raise InputError(f"{name}: is no file, nor one of the configs {', '.join(shipped)}")
    return shipped[path.stem]


def names_a_config(argument: str) -> bool:
    """LightningCLI also takes a config's whole text in this place."""
    return argument.endswith(_SUFFIXES) or argument.replace("-", "").isalnum()
