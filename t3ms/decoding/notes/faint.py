"""Notes that the model doubted, for a stretch in which the lyrics say that someone sings."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import FRAME_RATE, Array, Spectra
from t3ms.listening.notes.compact import STEPS_PER_FRAME, window_vectors
from t3ms.listening.notes.runtime import CompactRuntime
from t3ms.listening.notes.speech_say import VOICING
from t3ms.listening.notes.tokens import WINDOW_STEPS
from t3ms.music.notes import Note
from t3ms.music.viterbi import viterbi_switching

_OVERLAPS = 4


@dataclass(frozen=True)
class FaintOptions:
    """Costs are in nats."""

    least_voicing: float = -3.4  # a logit; a band alone has about -4.5
    least_peak: float = -2.3  # which it must reach somewhere in a phrase
    mean_s: float = 0.7  # over which it is averaged
    shortest_phrase_s: float = 1.0
    change_cost: float = 12.0  # of a new pitch
    reach: int = 9  # semitones from the phrase's middle, beyond which the bass lies
    confidence: float = 0.2


def faint_notes(
    runtime: CompactRuntime, samples: Samples, options: FaintOptions = FaintOptions()
) -> list[Note]:
    """The steadiest path through the pitch map, wherever there may be a voice."""
    spectra = Spectra(samples)
    frames = runtime.listen(samples, spectra, lambda _: False, None)
    count, hop = len(spectra), WINDOW_STEPS // STEPS_PER_FRAME // _OVERLAPS
    # A faint voice's logit differs much from window to window, so each frame is heard in several.
    voicing, looks = np.zeros((2, count), np.float32)
    for first in range(0, count, hop):
        logits = runtime.stages.encoded(window_vectors(frames, [first * STEPS_PER_FRAME]))
        own = logits.event_logits[0, VOICING, :WINDOW_STEPS:STEPS_PER_FRAME][: count - first]
        voicing[first : first + len(own)] += own
        looks[first : first + len(own)] += 1
    pitches = runtime.design.pitches
    return notes_along(frames.log_salience[:count], voicing / looks, pitches, options)


def notes_along(
    log_salience: Array, voicing: Array, pitches: range, options: FaintOptions = FaintOptions()
) -> list[Note]:
    """`log_salience` is shaped (frames, pitches), and `voicing` has a logit for each frame."""
    reach = round(options.mean_s * FRAME_RATE / 2)
    kernel = np.full(2 * reach + 1, 1 / (2 * reach + 1))
    mean = np.convolve(np.pad(voicing, reach, "edge"), kernel, "valid")
    edges = np.flatnonzero(np.diff(mean > options.least_voicing, prepend=False, append=False))
    notes = []
    for first, stop in edges.reshape(-1, 2).tolist():
        is_short = stop - first < options.shortest_phrase_s * FRAME_RATE
        if is_short or mean[first:stop].max() < options.least_peak:
            continue
        heard = log_salience[first:stop]
        away = np.abs(np.arange(len(pitches)) - np.median(heard.argmax(axis=1)))
        heard = np.where(away <= options.reach, heard, -np.inf)
        path = viterbi_switching(heard, np.full(stop - first, options.change_cost))
        for index, run in groupby(path.tolist()):
            last = first + len(list(run))
            span = first / FRAME_RATE, last / FRAME_RATE
            notes.append(Note(*span, pitches[index], confidence=options.confidence))
            first = last
    return notes
