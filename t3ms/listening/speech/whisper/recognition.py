"""Recognising the words of one window, and following known words through it."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from t3ms.listening.speech.whisper.model import FRAME_S, Floats, Reader, Whisper


@dataclass(frozen=True)
class RecognitionOptions:
    beams: int = 4
    margin: float = 3.0  # nats behind the best, at which a beam is dropped
    end_margin: float = 1.5  # nats behind the likeliest token, at which the end is still an option
    token_reward: float = 0.15  # nats; without it the shortest transcript would win
    early_end_cost: float = 0.3  # nats for each note after the last word
    most_early_end_cost: float = 5.0
    spare_notes: int = 4  # that a last word may hold
    stall_cost: float = 3.0  # nats for each token of a loop, in which the attention stands still
    stall_tokens: int = 10
    stall_s: float = 0.4
    max_tokens: int = 220
    caption_chance: float = 0.6  # of starting with [Music] or the like, at which there are no words


@dataclass(frozen=True)
class Transcript:
    tokens: tuple[int, ...] = ()
    log_probabilities: tuple[float, ...] = ()
    times_s: tuple[float, ...] = ()  # where the decoder looked for each token, in the window
    no_speech: float = 0.0  # Whisper's own chance that nobody speaks
    caption: float = 0.0  # the chance that it would rather have described the sound
    gains: tuple[float, ...] = ()  # with a guide: the nats by which the sound speaks for each token


@dataclass(frozen=True)
class _Beam:
    score: float
    row: int  # of the logits that follow it
    transcript: Transcript


def recognise(
    whisper: Whisper,
    reader: Reader,
    language: str,
    onsets_s: Sequence[float],
    options: RecognitionOptions = RecognitionOptions(),
) -> Transcript:
    """A beam search that knows where the notes are, so that it neither stops early nor loops."""
    opening = whisper.opening(language)
    logits, attention = reader.read_afresh(opening)
    no_speech = float(np.exp(log_softmax(logits[0])[whisper.no_speech]))
    caption = float(
        np.exp(log_softmax(logits[-1, : whisper.end + 1]))[whisper.caption_tokens].sum()
    )
    if caption > options.caption_chance:
        return Transcript(no_speech=no_speech, caption=caption)
    first_read, read = 0, len(opening)
    beams = [_Beam(0.0, read - 1, Transcript())]
    best = _Beam(-np.inf, 0, Transcript())
    for _ in range(min(options.max_tokens, whisper.max_tokens - read)):
        logits[:, whisper.unsung_tokens] = -np.inf
        grown = []
        for beam in beams:
            so_far = beam.transcript
            chances = log_softmax(logits[beam.row, : whisper.end + 1])
            reached_s = max(so_far.times_s[-3:], default=0.0)
            early = early_end_cost(len(onsets_s) - bisect_left(onsets_s, reached_s), options)
            ended = beam.score + chances[whisper.end] - early
            times_s = (*so_far.times_s, peak_s(attention[:, beam.row]))
            is_stalled = stalls(times_s, options)
            # Where words are hard to make out, any early end would beat the whole of a long guess.
            is_due = chances[whisper.end] - early > chances[:-1].max() - options.end_margin
            if (is_due or is_stalled) and ended > best.score:
                best = _Beam(ended, 0, so_far)
            gain = -options.stall_cost if is_stalled else options.token_reward
            for token in np.argpartition(-chances[:-1], options.beams)[: options.beams].tolist():
                chance = _word_chance(whisper, chances, token)
                longer = Transcript(
                    (*so_far.tokens, token), (*so_far.log_probabilities, chance), times_s
                )
                grown.append(_Beam(beam.score + chances[token] + gain, beam.row, longer))
        grown.sort(key=lambda beam: -beam.score)
        floor = max(grown[0].score, best.score) - options.margin
        grown = [beam for beam in grown[: options.beams] if beam.score > floor]
        if not grown:
            break
        logits, attention = reader.read(
            [beam.transcript.tokens[-1] for beam in grown], [first_read + b.row for b in grown]
        )
        first_read, read = read, read + len(grown)
        beams = [_Beam(beam.score, row, beam.transcript) for row, beam in enumerate(grown)]
    else:
        best = max(best, beams[0], key=lambda beam: beam.score)
    return replace(best.transcript, no_speech=no_speech, caption=caption)


def early_end_cost(notes_left: int, options: RecognitionOptions) -> float:
    unsung = max(notes_left - options.spare_notes, 0)
    return min(options.early_end_cost * unsung, options.most_early_end_cost)


def follow(whisper: Whisper, reader: Reader, language: str, tokens: Sequence[int]) -> Floats:
    """Force known tokens through the decoder, for their attention (heads, tokens, frames)."""
    opening = whisper.opening(language)
    return reader.read_afresh([*opening, *tokens[:-1]])[1][:, len(opening) - 1 :]


def language_chances(whisper: Whisper, reader: Reader) -> dict[str, float]:
    logits, _ = reader.read_afresh([whisper.start])
    chances = np.exp(log_softmax(logits[0, list(whisper.languages.values())]))
    return dict(zip(whisper.languages, chances.tolist(), strict=True))


def log_softmax(logits: Floats) -> NDArray[np.float32]:
    shifted = logits - logits.max()
    return np.asarray(shifted - np.log(np.exp(shifted).sum()))


def _word_chance(whisper: Whisper, chances: Floats, token: int) -> float:
    """A token's log probability, leaving out doubt over capitals and punctuation."""
    if token in whisper.stop_tokens:
        return 0.0
    stop = float(np.exp(chances[whisper.stop_tokens]).sum())
    chance = float(np.logaddexp.reduce(chances[whisper.in_any_case(token)]))
    return min(chance - math.log(max(1 - stop, 1e-3)), 0.0)


def peak_s(attention: Floats) -> float:
    return float(np.convolve(attention.sum(axis=0), np.hanning(15), "same").argmax()) * FRAME_S


def stalls(times_s: Sequence[float], options: RecognitionOptions) -> bool:
    """Whether the latest tokens got no further than those before them."""
    count = options.stall_tokens
    if len(times_s) < 2 * count:
        return False
    latest, before = times_s[-count:], times_s[-2 * count : -count]
    return bool(np.median(latest) - np.median(before) < options.stall_s)
