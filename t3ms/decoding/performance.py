"""From evidence to a performance: the scene, then beats, then notes and chords on those beats."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from t3ms.decoding.beats.tracking import BeatOptions, decode_beats
from t3ms.decoding.chords.harmony import with_harmony
from t3ms.decoding.chords.sequence import ChordOptions
from t3ms.decoding.fitted import fitted
from t3ms.decoding.notes.encoding import NoteOptions
from t3ms.decoding.notes.models import Model
from t3ms.decoding.scene import Scene, SceneOptions, scene_of
from t3ms.listening.evidence import Evidence
from t3ms.listening.interface import Decoding, Progress
from t3ms.music.grid import bars_from_a_downbeat
from t3ms.music.notes import Performance


@dataclass(frozen=True)
class DecodingOptions:
    scene: SceneOptions = field(default_factory=SceneOptions)
    beats: BeatOptions = field(default_factory=BeatOptions)
    notes: NoteOptions = field(default_factory=NoteOptions)
    chords: ChordOptions = field(default_factory=ChordOptions)

    @classmethod
    def fitted_for(cls, architecture: str) -> Self:
        """Of the note model."""
        return cls(
            beats=fitted(BeatOptions(), "beats"),
            notes=fitted(NoteOptions(), architecture),
            chords=fitted(ChordOptions(), "chords"),
        )


def decode(
    evidence: Evidence,
    model: Model,
    options: DecodingOptions | None = None,
    decoding: Decoding = "overlap",
    progress: Progress | None = None,
    beats: Sequence[float] = (),
) -> Performance:
    """`model` is the one that listened. It gets `beats` in place of those that are heard."""
    if not (band := evidence.band):
        return Performance()
    options = options or DecodingOptions.fitted_for(model.architecture)
    scene = scene_of(band, evidence.frames, options.scene)
    heard = decode_beats(band, options.beats) if scene is Scene.band else Performance()
    beats = beats or bars_from_a_downbeat(heard)
    sung = model.decode(evidence, beats, options.notes, decoding, progress)
    if not model.gives_times:
        return sung
    if not sung.notes and scene is not Scene.band:
        scene = scene_of(band, evidence.frames, options.scene, is_sung=False)
        heard = decode_beats(band, options.beats) if scene is Scene.band else heard
    heard = replace(heard, notes=sung.notes)
    return heard if scene.is_alone else with_harmony(heard, band, options.chords)
