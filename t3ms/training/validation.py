"""How a network does on one whole song."""

from dataclasses import replace

import numpy as np

from t3ms.datasets.cache import Cache
from t3ms.datasets.excerpts import Cut, Excerpt, network_example, plain_excerpt
from t3ms.datasets.sources import LabelledSong
from t3ms.listening.interface import Decoding
from t3ms.metrics.harmony import chord_metrics
from t3ms.metrics.symbolic import sequence_error_rates
from t3ms.metrics.timed import beat_f, note_metrics
from t3ms.metrics.values import value_metrics
from t3ms.models.network import Example, Network
from t3ms.music.grid import bars_from_a_downbeat, quantise_values
from t3ms.training.data import collate

_LOGGED = ("onset_f", "offset_f", "onset_pitch_f", "note_f", "cn1_accuracy")
_BATCH = 8


def song_loss(network: Network, song: LabelledSong, cache: Cache) -> float:
    """The mean loss over the song's excerpts, laid end to end."""
    length_s = cache.length_s(song.audio, network.sample_rate)
    excerpt_s = network.excerpt_s if np.isfinite(network.excerpt_s) else length_s
    cuts = [Cut(float(start_s), excerpt_s) for start_s in np.arange(0, length_s, excerpt_s)]
    total = 0.0
    for first in range(0, len(cuts), _BATCH):
        examples = [_plain_example(network, song, cut, cache) for cut in cuts[first:][:_BATCH]]
        batch = {key: tensor.to(network.device) for key, tensor in collate(examples).items()}
        total += float(sum(network.losses(batch).values())) * len(examples)
    return total / len(cuts)


def _plain_example(network: Network, song: LabelledSong, cut: Cut, cache: Cache) -> Example:
    features = network.features(plain_excerpt(song, cut, network, cache))
    excerpt = Excerpt(features, cut.labels(song.labels), cut.frames())
    return network_example(excerpt, song, network, cache)


def song_metrics(
    network: Network, song: LabelledSong, cache: Cache, decoding: Decoding, grid_values: bool
) -> dict[str, float]:
    """The same metrics for every song, so that all processes log alike; NaN where unknown."""
    stem = song.stem_name(network.voice_stem)
    samples = cache.samples(song.audio, network.sample_rate, stem).astype(np.float32)
    reference = song.labels
    estimate = network.predict(samples, bars_from_a_downbeat(reference), decoding)
    if network.architecture == "beats":
        return {
            "beat_f": beat_f(reference.beats, estimate.beats, octaves=True),
            "downbeat_f": beat_f(reference.downbeats, estimate.downbeats, octaves=True),
        }
    if network.architecture == "chords":
        scores = chord_metrics(reference.chords, estimate.chords)
        return {name: scores[name] or 0.0 for name in ("majmin", "sevenths")}
    if not network.gives_times:
        rates = sequence_error_rates(
            *([(n.pitch, n.value) for n in s.notes] for s in (reference, estimate))
        )
        return {name: np.nan if rate is None else rate for name, rate in rates.items()}
    notes = quantise_values(estimate.notes, reference.beats) if grid_values else estimate.notes
    if all(note.sung_pitch is None for note in reference.notes):
        notes = tuple(replace(note, sung_pitch=None) for note in notes)
    metrics = note_metrics(reference.notes, notes) | value_metrics(reference.notes, notes)
    return {name: np.nan if (value := metrics[name]) is None else value for name in _LOGGED}
