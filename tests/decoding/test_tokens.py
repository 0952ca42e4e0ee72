import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms.decoding.notes.clear_onsets import keeping_clear_onsets
from t3ms.decoding.notes.windows import decode_notes, first_likely_time
from t3ms.listening.notes import tokens
from t3ms.listening.notes.tokens import EOS, PAD, PITCHES, VALUES, Layout
from t3ms.music.notes import Note
from tests.melodies import note_lists


class Oracle:
    """A model that knows the notes."""

    min_hazard = None

    def __init__(self, notes, layout=Layout.full):
        self.events, self.layout = list(tokens.note_events(notes)), layout

    def open_windows(self, starts):
        wanted = [[*tokens.encode(self.events, start, self.layout), EOS] for start in starts]

        def next_token(sequences):
            scores = np.full((len(starts), tokens.VOCABULARY_SIZE), -50, np.float32)
            for row, sequence in enumerate(wanted):
                scores[row, sequence[min(sequences.shape[1], len(sequence)) - 1]] = 0
            return scores

        return next_token

    def describe(self, notes):
        return tuple(notes)


class Babbler(Oracle):
    def __init__(self, seed, pools_times):
        self.rng, self.layout = np.random.default_rng(seed), Layout.full
        self.min_hazard = 0.55 if pools_times else None

    def open_windows(self, starts):
        def next_token(sequences):
            scores = self.rng.normal(0, 3, (len(starts), tokens.VOCABULARY_SIZE))
            scores[self.rng.random(scores.shape) < 0.002] = self.rng.choice(
                [np.nan, np.inf, -np.inf]
            )
            return scores.astype(np.float32)

        return next_token


def facts(notes):
    return [(note.onset, note.offset, note.pitch, note.value) for note in notes]


def test_the_vocabulary_is_the_papers():
    assert tokens.VOCABULARY_SIZE == 676
    assert tokens.encode(tokens.note_events([Note(0.5, 1.0, 60, 4)])) == [50, 573, 100, 644]


def test_a_note_across_an_edge_leaves_its_head_before_and_its_tail_after():
    events = list(tokens.note_events([Note(5.0, 5.5, 60, 4)]))
    assert tokens.encode(events, 0) == [500, PITCHES.start + 60]
    assert tokens.encode(events, 512) == [38, VALUES.start + 3]


def test_an_unlabelled_value_is_padding():
    assert tokens.encode(tokens.note_events([Note(0, 1, 60)]))[-1] == PAD


def test_the_mask_is_strict():
    head = [50, PITCHES.start + 60]
    assert np.flatnonzero(tokens.allowed_next(head)).tolist() == [*range(51, 513), EOS]
    assert np.flatnonzero(tokens.allowed_next([*head, 80])).tolist() == list(range(641, 673))
    after_note = tokens.allowed_next([*head, 80, VALUES.start])
    assert np.flatnonzero(after_note).tolist() == [*range(80, 512), EOS]


@given(note_lists(), st.integers(0, 1500), st.sampled_from(Layout))
def test_the_mask_admits_every_true_window(notes, start, layout):
    sequence = [*tokens.encode(tokens.note_events(notes), start, layout), EOS]
    for length, token in enumerate(sequence):
        assert tokens.allowed_next(sequence[:length], layout)[token]


@pytest.mark.parametrize("decoding", ["overlap", "batch"])
@given(notes=note_lists())
def test_a_perfect_model_is_decoded_exactly(decoding, notes):
    duration_s = notes[-1].offset + 0.5 if notes else 3.0
    assert facts(decode_notes(Oracle(notes), duration_s, decoding)) == facts(notes)


@pytest.mark.parametrize("decoding", ["overlap", "batch"])
@given(seed=st.integers(0, 10**6), duration_s=st.floats(0, 12), pools_times=st.booleans())
def test_no_model_can_give_an_invalid_note(decoding, seed, duration_s, pools_times):
    end = 0.0
    for note in decode_notes(Babbler(seed, pools_times), duration_s, decoding):
        assert end <= note.onset < note.offset <= duration_s + 1e-9
        assert 0 <= note.pitch < 128
        assert note.value is None or 1 <= note.value <= 32
        end = note.offset


def time_chances(*peaks):
    """Each peak is its centre, its half-width in steps, and its probability."""
    chances = np.zeros(513)
    for centre, reach, mass in peaks:
        shape = np.hanning(2 * reach + 3)[1:-1]
        chances[centre - reach : centre + reach + 1] += mass * shape / shape.sum()
    return chances


@pytest.mark.parametrize(
    ("peaks", "step"),
    [
        ([(100, 6, 0.72), (140, 0, 0.28)], 100),  # a soft onset is not skipped for a sharp one
        ([(100, 2, 0.3), (120, 2, 0.25), (160, 2, 0.45)], 160),  # doubts do not add up to a note
        ([(200, 60, 1.0)], 200),  # a fading note still ends
        ([(100, 2, 0.3)], None),
    ],
)
def test_the_first_likely_peak_is_the_next_time(peaks, step):
    assert (first_likely_time(time_chances(*peaks), 0.58) or [None])[0] == step


class Doubter(Oracle):
    """A decoder that knows the notes, but gives an onset only the odds `logit`."""

    min_hazard = 0.55

    def __init__(self, notes, logit, onset_logits):
        super().__init__(notes)
        self.logit, self.onset_logits = logit, onset_logits

    def open_windows(self, starts):
        knowing = super().open_windows(starts)

        def next_token(sequences):
            scores = knowing(sequences)
            wanted = scores[0].argmax()
            if wanted < tokens.WINDOW_STEPS and sequences.shape[1] % 4 == 1:
                scores[0, [wanted, EOS]] = -np.logaddexp(0, [-self.logit, self.logit])
            return scores

        if self.onset_logits is None:
            return next_token
        return keeping_clear_onsets(next_token, self.onset_logits[None], 1.6)


@pytest.mark.parametrize(
    ("decoders", "encoders", "is_kept"),
    [(-4, None, False), (-4, 3, True), (-4, 0, False), (4, -9, True)],
)
def test_the_decoder_cannot_talk_itself_out_of_a_clear_onset(decoders, encoders, is_kept):
    notes = [Note(0.5, 1.0, 60, 4), Note(1.5, 2.0, 62, 4)]
    logits = np.full(tokens.WINDOW_STEPS, -9, np.float32)
    logits[[50, 150]] = encoders or 0
    model = Doubter(notes, decoders, None if encoders is None else logits)
    assert facts(decode_notes(model, 3.0, "batch")) == facts(notes) * is_kept
