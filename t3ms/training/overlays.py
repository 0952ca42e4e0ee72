"""Configs that name another as their `base`, and hold only what is different."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from t3ms.errors import InputError
from t3ms.files.text import read_text
from t3ms.training.shipped_configs import find_config, names_a_config

_CONFIG_FLAGS = ("--config", "-c")


def load_config(path: Path, overlays: Sequence[Path] = ()) -> dict[str, Any]:
    """The config laid over its bases. `overlays` are the configs that led to this one."""
    if path.resolve() in overlays:
        raise InputError(f"{path}: is its own base")
    config = _read(path)
    if "base" not in config:
        return config
    base = find_config(str(config.pop("base")), path.parent)
    return _overlaid(load_config(base, [*overlays, path.resolve()]), config)


def with_bases(arguments: Sequence[str]) -> list[str]:
    """A command line with paths for the configs' names, and each overlay's whole text."""
    expanded = list(arguments)
    for index, argument in enumerate(arguments):
        flag, equals, name = argument.partition("=")
        if not equals or flag not in _CONFIG_FLAGS:
            flag, equals, name = "", "", argument
        is_config = flag or (index and arguments[index - 1] in _CONFIG_FLAGS)
        if is_config and names_a_config(name):
            path = find_config(name)
            config = yaml.safe_dump(load_config(path)) if "base" in _read(path) else str(path)
            expanded[index] = flag + equals + config
    return expanded


def _read(path: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not YAML: {' '.join(str(error).split())}") from error
    return config if isinstance(config, dict) else {}


def _overlaid(base: dict[str, Any], overlay: dict[str, Any]) -> dict[str, Any]:
    """Mappings are merged, but one that names a class replaces the base's, as lists do.

    A list whose name ends in `+` is added to the base's, as it is on LightningCLI's command line.
    """
    merged = dict(base)
    for name, value in overlay.items():
        earlier = base.get(str(name).removesuffix("+"))
        if str(name).endswith("+") and isinstance(earlier, list) and isinstance(value, list):
            merged[name.removesuffix("+")] = earlier + value
            continue
        merges = isinstance(value, dict) and isinstance(base.get(name), dict)
        merged[name] = (
            _overlaid(base[name], value) if merges and "class_path" not in value else value
        )
    return merged
