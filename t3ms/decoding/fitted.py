"""The few settings that depend on the weights. `python -m benchmarks.refit` writes their file."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

FITTED_FILE = Path(__file__).with_name("fitted.json")

_Options = TypeVar("_Options", bound=Any)


def fitted(options: _Options, architecture: str) -> _Options:
    """With the settings that were fitted for the shipped weights of this architecture."""
    return with_settings(options, _stored().get(architecture, {}))


def with_settings(options: _Options, settings: Mapping[str, object]) -> _Options:
    """Nested options, with each setting replaced. One is named like `bars.chord_weight`."""
    for path, value in settings.items():
        name, _, rest = path.partition(".")
        inner = with_settings(getattr(options, name), {rest: value}) if rest else value
        options = replace(options, **{name: inner})
    return options


@cache
def _stored() -> dict[str, dict[str, object]]:
    return dict(json.loads(FITTED_FILE.read_text("utf-8")))
