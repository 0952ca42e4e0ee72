"""Modules that have moved, and whose old names still stand in users' configs."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

OLD_NAMES = {
    "t3ms.datasets.beat_remix": "t3ms.datasets.augmentation.beat_remix",
    "t3ms.datasets.chord_excerpts": "t3ms.datasets.augmentation.chord_excerpts",
    "t3ms.datasets.remix": "t3ms.datasets.augmentation.remix",
    "t3ms.datasets.sound_remix": "t3ms.datasets.augmentation.sound_remix",
    "t3ms.datasets.speed": "t3ms.datasets.augmentation.speed",
    "t3ms.datasets.waveform": "t3ms.datasets.augmentation.waveform",
}


class OldNameImporter(MetaPathFinder, Loader):
    """Importing an old name gives the very module that has the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in OLD_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(OLD_NAMES[module.__name__])
