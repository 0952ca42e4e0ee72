"""The attention encoder-decoder: a BLSTM, location-aware attention, a pitch and value a step."""

import math
import zlib
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, one_hot, pad

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import Array
from t3ms.baselines.spectra import check_mel_filters, mel_spectrogram
from t3ms.baselines.targets import BAR, Tatums, written_note
from t3ms.listening.interface import Decoding, Progress
from t3ms.models.network import Batch, Example, Network
from t3ms.music.notes import Performance

_PITCHES = range(40, 80)  # E2 to G5
REST, PITCH_SOS, PITCH_EOS = range(len(_PITCHES), len(_PITCHES) + 3)
VALUE_SOS, VALUE_EOS = BAR, BAR + 1
_CLASSES = (PITCH_EOS + 1, VALUE_EOS + 1)
_FRAME_RATE = 100
_SIXTEENTH_FRAMES = 10  # 150 BPM
_STACK = 5
_SLOWEST_BAR_S = 3.2
_MARGIN_S = 0.1  # heard on each side of a segment, for the frames at its edges
_OFF_ONSET = 1e-4  # the guide's weight away from a note's onset


class AttentionRNN(Network):
    """Reads whole bars, stretched to one tempo, so it needs beats from elsewhere.

    Args:
        sample_rate: In Hz.
        bands: Of the mel spectrogram.
        skip: Frames from one stack of five to the next.
        encoder_layers: Of the BLSTM.
        encoder_width: Of each direction.
        decoder_width: Of the LSTM and of the attention.
        max_bars: In a segment.
        attention_weight: λ at the first step.
        attention_decay: Taken from λ at each step, down to 0.
        aligned_share: The share of segments whose onset times the attention loss may use.
        mel_filters: `librosa`, or `0.1.0` for those of that release.
    """

    architecture = "attention-rnn"
    first_spectra: ClassVar = {"mel_filters": "0.1.0"}

    def __init__(
        self,
        sample_rate: int = 44_100,
        bands: int = 229,
        skip: int = 1,
        encoder_layers: int = 5,
        encoder_width: int = 300,
        decoder_width: int = 200,
        max_bars: int = 8,
        attention_weight: float = 1.0,
        attention_decay: float = 1e-4,
        aligned_share: float = 1.0,
        mel_filters: str = "librosa",
    ) -> None:
        super().__init__(
            sample_rate=sample_rate,
            bands=bands,
            skip=skip,
            encoder_layers=encoder_layers,
            encoder_width=encoder_width,
            decoder_width=decoder_width,
            max_bars=max_bars,
            attention_weight=attention_weight,
            attention_decay=attention_decay,
            aligned_share=aligned_share,
            mel_filters=check_mel_filters(mel_filters),
        )
        self.sample_rate, self.bands, self.skip, self.max_bars = sample_rate, bands, skip, max_bars
        self.attention_weight, self.attention_decay = attention_weight, attention_decay
        self.aligned_share = aligned_share
        self.excerpt_s: float = (max_bars + 1) * _SLOWEST_BAR_S
        self.steps: Tensor
        self.register_buffer("steps", torch.zeros((), dtype=torch.int64))
        self.standardise = nn.BatchNorm1d(_STACK * bands, affine=False)
        self.encoder = nn.LSTM(
            _STACK * bands,
            encoder_width,
            encoder_layers,
            batch_first=True,
            dropout=0.2 * (encoder_layers > 1),
            bidirectional=True,
        )
        reach = 50 // skip
        self.location = nn.Conv1d(1, 10, 2 * reach + 1, padding=reach, bias=False)
        self.from_location = nn.Linear(10, decoder_width, bias=False)
        self.from_frames = nn.Linear(2 * encoder_width, decoder_width)
        self.from_state = nn.Linear(decoder_width, decoder_width, bias=False)
        self.energy = nn.Linear(decoder_width, 1, bias=False)
        self.output = nn.Linear(decoder_width + 2 * encoder_width, sum(_CLASSES))
        self.recurrent = nn.LSTMCell(2 * encoder_width + sum(_CLASSES), decoder_width)

    @property
    def gives_times(self) -> bool:
        return False

    def features(self, samples: Samples) -> Array:
        hop, filters = self.sample_rate // _FRAME_RATE, str(self.settings["mel_filters"])
        return mel_spectrogram(samples, self.sample_rate, hop, self.bands, filters)

    def random_span(
        self, labels: Performance, length_s: float, rng: np.random.Generator
    ) -> tuple[float, float]:
        """From one to `max_bars` bars. The first and last are drawn as often as any other."""
        grid = Tatums.of(labels)
        song, count = _bars(grid, length_s), int(rng.integers(1, self.max_bars + 1))
        first = int(rng.integers(song.start - count + 1, song.stop))
        edges = np.clip([first, first + count], song.start, song.stop)
        start_s, end_s = grid.seconds(BAR * edges).tolist()
        return start_s - _MARGIN_S, end_s + _MARGIN_S

    def segment(self, features: Array, grid: Tatums, first_bar: int, bars: int) -> Array:
        """The bars' frames at 150 BPM, stacked, between two empty ones for SOS and EOS."""
        frames = np.arange(0, bars * BAR * _SIXTEENTH_FRAMES, self.skip)
        stacks = frames[:, None] + np.arange(_STACK) - _STACK // 2
        at = np.rint(grid.seconds(first_bar * BAR + stacks / _SIXTEENTH_FRAMES) * _FRAME_RATE)
        heard = (at >= 0) & (at < len(features))
        stacked = features[at.clip(0, len(features) - 1).astype(int)] * heard[..., None]
        return np.pad(stacked.reshape(len(frames), -1), ((1, 1), (0, 0)))

    def example(self, features: Array, labels: Performance) -> Example:
        grid = Tatums.of(labels)
        start, end = grid.at([0, len(features) / _FRAME_RATE]) / BAR
        first = math.ceil(start - 0.01)
        bars = max(min(int(end - first), self.max_bars), 1)
        words = list(_words(grid.spans(labels.notes), first * BAR, (first + bars) * BAR))
        segment = self.segment(features, grid, first, bars)
        rows = [
            (p, v, 1 + (at - first * BAR) * _SIXTEENTH_FRAMES // self.skip) for p, v, at in words
        ]
        targets = np.array(
            [(PITCH_SOS, VALUE_SOS, 0), *rows, (PITCH_EOS, VALUE_EOS, len(segment) - 1)]
        )
        # By the rhythm, so that a segment is aligned, or not, in whatever key it comes.
        lot = zlib.crc32(targets[:, 1:].tobytes()) / 2**32
        return {
            "features": segment,
            "is_frame": np.ones(len(segment), bool),
            "targets": targets,
            "is_word": np.ones(len(targets), bool),
            "is_aligned": np.full(len(targets), lot < self.aligned_share),
        }

    def encode(self, features: Tensor, is_frame: Tensor) -> Tensor:
        """The BLSTM's states. Padding reaches neither it nor the batch's statistics."""
        standard = torch.zeros_like(features)
        standard[is_frame] = self.standardise(features[is_frame]).to(features.dtype)
        memory = features.new_zeros(*is_frame.shape, 2 * self.encoder.hidden_size)
        lengths = is_frame.sum(-1)
        # Segments come in few lengths, and on a CPU this is far quicker than packing them.
        for length in lengths.unique().tolist():
            rows = lengths == length
            memory[rows, :length] = self.encoder(standard[rows, :length])[0].to(memory.dtype)
        return memory

    def steps_through(
        self, features: Tensor, is_frame: Tensor, targets: Tensor | None = None
    ) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
        """Each step's pitch logits, value logits and attention. It is fed `targets`, or its own."""
        memory = self.encode(features, is_frame)
        keys = self.from_frames(memory)
        hidden = cell = memory.new_zeros(len(memory), self.recurrent.hidden_size)
        weights = pad(memory.new_ones(len(memory), 1), (0, memory.shape[1] - 1))
        for step in range(self.max_bars * BAR + 2 if targets is None else targets.shape[1]):
            before = self.from_location(self.location(weights[:, None]).transpose(1, 2))
            energies = self.energy((self.from_state(hidden)[:, None] + keys + before).tanh())[
                ..., 0
            ]
            weights = energies.masked_fill(~is_frame, -1e4).softmax(-1)
            glimpse = (weights[:, None] @ memory)[:, 0]
            pitch, value = self.output(torch.cat([hidden, glimpse], -1)).split(_CLASSES, -1)
            yield pitch, value, weights
            word = (
                (pitch.argmax(-1), value.argmax(-1)) if targets is None else targets[:, step, :2].T
            )
            fed = [one_hot(each, size) for each, size in zip(word, _CLASSES, strict=True)]
            hidden, cell = self.recurrent(torch.cat([glimpse, *fed], -1), (hidden, cell))

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        targets, is_word = batch["targets"], batch["is_word"]
        steps = self.steps_through(batch["features"], batch["is_frame"], targets)
        pitch, value, weights = (torch.stack(each, 1).float() for each in zip(*steps, strict=True))
        guide = one_hot(targets[..., 2], weights.shape[-1]).clamp(min=_OFF_ONSET)
        guide = guide * batch["is_frame"][:, None]
        misplaced = -(guide / guide.sum(-1, keepdim=True) * (weights + 1e-8).log()).sum(-1)
        strength = (self.attention_weight - self.attention_decay * self.steps).clamp(min=0)
        self.steps += self.training
        return {
            "pitch": cross_entropy(pitch[is_word], targets[..., 0][is_word]),
            "value": cross_entropy(value[is_word], targets[..., 1][is_word]),
            "attention": strength * misplaced[batch["is_aligned"]].sum() / is_word.sum(),
        }

    def read(self, segment: Array) -> list[tuple[int, int, Array]]:
        """One segment's words before EOS: pitch class, value class, and attention weights."""
        features = torch.from_numpy(segment)[None].to(self.device)
        is_frame = torch.ones(features.shape[:2], dtype=torch.bool, device=self.device)
        words = []
        with torch.no_grad():
            for pitches, values, weights in self.steps_through(features, is_frame):
                pitch, value = int(pitches.argmax()), int(values.argmax())
                if pitch == PITCH_EOS or value == VALUE_EOS:
                    break
                if pitch != PITCH_SOS and value != VALUE_SOS:
                    words.append((pitch, value, weights[0].cpu().numpy()))
        return words

    def segments(self, samples: Samples, beats: Sequence[float]) -> Iterator[tuple[int, Array]]:
        """Each segment's first sixteenth and frames. Bars are counted from the first beat."""
        features, grid = self.features(samples), Tatums.of(Performance((), tuple(beats)))
        song = _bars(grid, len(features) / _FRAME_RATE)
        for bar in song[:: self.max_bars]:
            count = min(self.max_bars, song.stop - bar)
            yield (bar - song.start) * BAR, self.segment(features, grid, bar, count)

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        notes = []
        for now, segment in self.segments(samples, beats):
            for pitch, value, _ in self.read(segment):
                if pitch != REST:
                    notes.append(written_note(now, value + 1, _PITCHES[pitch]))
                now += value + 1
        return Performance(tuple(notes), time_signature="4/4")


def _bars(grid: Tatums, length_s: float) -> range:
    """The numbers of the bars in a recording, with those that it holds only in part."""
    start, end = grid.at([0, length_s]) / BAR
    first = math.floor(start + 0.01)
    return range(first, max(math.ceil(end - 0.1), first + 1))


def _words(
    spans: list[tuple[int, int, int]], first: int, last: int
) -> Iterator[tuple[int, int, int]]:
    """Pitch class, value class and position. A note belongs to the segment in which it starts.

    The end of a note from the segment before counts as a rest, so that positions add up.
    """
    now = first
    inside = [span for span in spans if first <= span[0] < last]
    for start, end, pitch in [*inside, (last, last, 0)]:
        while now < start:
            until = min(start, now - now % BAR + BAR)
            yield REST, until - now - 1, now
            now = until
        if end > start:
            while pitch not in _PITCHES:
                pitch += 12 if pitch < _PITCHES.start else -12
            now = start + min(end - start, BAR)
            yield _PITCHES.index(pitch), now - start - 1, start
