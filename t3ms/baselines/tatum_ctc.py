"""Tatum-level CTC: a CRNN that gives each sixteenth its place in the bar, pitch and onset flag."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import logsigmoid

from t3ms.audio.recording import Samples
from t3ms.audio.spectra import Array
from t3ms.baselines.multilabel_ctc import multilabel_ctc
from t3ms.baselines.spectra import check_mel_filters, mel_spectrogram
from t3ms.baselines.targets import BAR, REST, Tatums, written_note
from t3ms.baselines.tatum_search import Symbol, greedy_symbols, hsmm_symbols
from t3ms.listening.interface import Decoding, Progress
from t3ms.models.network import Batch, Example, Network
from t3ms.music.notes import Note, Performance

_BANDS = 128
_KERNELS = (5, 5, 3, 3, 3)
_DECODED_PITCHES = [*range(43, 80), REST]
_SEARCH_HOP = 256  # the paper's, in whose frames it gives the next two
_TATUM_FRAMES = range(6, 31)  # 215 to 43 BPM
_STIFFNESS = 100.0


class _Encoder(nn.Module):
    def __init__(self, inputs: int, channels: Sequence[int], width: int) -> None:
        super().__init__()
        self.layers = nn.Sequential()
        for before, after, size in zip([inputs, *channels], channels, _KERNELS, strict=False):
            convolution = nn.Conv2d(before, after, size, padding=size // 2, bias=False)
            self.layers.extend([convolution, nn.BatchNorm2d(after), nn.ReLU()])
        self.project = nn.Linear(channels[-1] * _BANDS, width)
        self.norm = nn.LayerNorm(width)

    def forward(self, features: Tensor) -> Tensor:
        cells = self.layers(features.transpose(1, 2).contiguous(memory_format=torch.channels_last))
        encoded: Tensor = self.norm(self.project(cells.permute(0, 2, 3, 1).flatten(2)))
        return encoded


class _Decoder(nn.Module):
    def __init__(self, inputs: int, width: int, layers: int, outputs: int) -> None:
        super().__init__()
        self.recurrent = nn.LSTM(inputs, width, layers, batch_first=True, bidirectional=True)
        self.output = nn.Linear(2 * width, outputs)

    def forward(self, states: Tensor) -> Tensor:
        logits: Tensor = self.output(self.recurrent(states)[0])
        return logits.float()


class TatumCTC(Network):
    """One encoder for meter and one for pitch, and a decoder each for place, note and blank.

    Args:
        channels: Of the convolutions, at most five.
        width: Of the encoders' outputs and of the LSTMs.
        recurrent_layers: In each decoder.
        hop: Samples between frames, at 22,050 Hz.
        note_level: The paper's baseline, whose symbols are notes with a value instead of tatums.
        search: `hsmm` or `greedy`. The note-level model is always decoded greedily.
        voice_stem: The name of a file beside each recording with its separated voice.
        guided_steps: For this many steps each frame is also told its own tatum, with a weight that
            falls from 1 to 0. The paper has none; a short run needs it to leave the blanks.
        mel_filters: `librosa`, or `0.1.0` for those of that release.
    """

    architecture = "tatum-ctc"
    excerpt_s = 8.0
    sample_rate = 22_050
    first_spectra: ClassVar = {"mel_filters": "0.1.0"}

    def __init__(
        self,
        channels: Sequence[int] = (64, 32, 32, 32, 32),
        width: int = 256,
        recurrent_layers: int = 2,
        hop: int = 256,
        note_level: bool = False,
        search: str = "hsmm",
        voice_stem: str | None = None,
        guided_steps: int = 0,
        mel_filters: str = "librosa",
    ) -> None:
        super().__init__(
            channels=list(channels),
            width=width,
            recurrent_layers=recurrent_layers,
            hop=hop,
            note_level=note_level,
            search=search,
            voice_stem=voice_stem,
            guided_steps=guided_steps,
            mel_filters=check_mel_filters(mel_filters),
        )
        if search not in ("hsmm", "greedy"):
            raise ValueError(f"search {search!r}: should be 'hsmm' or 'greedy'")
        if note_level and guided_steps:
            raise ValueError("guided_steps: is for tatums, and note_level has none")
        self.hop, self.note_level, self.search = hop, note_level, search
        self.voice_stem, self.guided_steps = voice_stem, guided_steps
        self.meter_encoder = _Encoder(1 + bool(voice_stem), channels, width)
        self.pitch_encoder = _Encoder(1 + bool(voice_stem), channels, width)
        self.places = _Decoder(width, width, recurrent_layers, BAR)
        self.notes = _Decoder(width, width, recurrent_layers, REST + 2)
        self.blanks = _Decoder(2 * width, width, recurrent_layers, 1)

    @property
    def gives_times(self) -> bool:
        return False

    def features(self, samples: Samples) -> Array:
        """(frames, the mix and any voice, bands)."""
        tracks, filters = samples.reshape(len(samples), -1).T, str(self.settings["mel_filters"])
        mels = [mel_spectrogram(t, self.sample_rate, self.hop, _BANDS, filters) for t in tracks]
        return np.stack(mels, axis=1)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The blank's logits, and log-probabilities of the place, the pitch and the onset flag."""
        meter, pitch = self.meter_encoder(features), self.pitch_encoder(features)
        pitches, onset = self.notes(pitch).split([REST + 1, 1], dim=-1)
        return (
            self.blanks(torch.cat([meter, pitch], dim=-1))[..., 0],
            self.places(meter).log_softmax(-1),
            pitches.log_softmax(-1),
            logsigmoid(torch.cat([-onset, onset], dim=-1)),
        )

    def example(self, features: Array, labels: Performance) -> Example:
        grid = Tatums.of(labels)
        first, last = np.rint(grid.at([0, self.excerpt_s])).astype(int).tolist()
        tatums = {at: (at % BAR, REST, 0) for at in range(first, last)}
        for start, end, pitch in grid.spans(labels.notes):
            for at in range(max(start, first), min(end, last)):
                tatums[at] = (at % BAR, pitch, int(at == start))
        symbols = list(_note_symbols(tatums.values()) if self.note_level else tatums.values())
        sounding = np.floor(grid.at(np.arange(len(features)) * self.hop / self.sample_rate))
        return {
            "features": features,
            "frame_tatums": (sounding.astype(int) - first).clip(0, len(symbols) - 1),
            "targets": np.array(symbols),
            "count": np.array([len(symbols)]),
        }

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        blanks, *labels = self(batch["features"])
        errors = [
            multilabel_ctc(
                blanks[row], [each[row] for each in labels], batch["targets"][row, :count]
            )
            for row, count in enumerate(batch["count"][:, 0].tolist())
        ]
        losses = {"ctc": torch.stack(errors).sum() / batch["count"].sum()}
        if self.guided_steps:
            own = batch["targets"].take_along_dim(batch["frame_tatums"][..., None], dim=1)
            told = [each.gather(-1, own[..., [index]]) for index, each in enumerate(labels)]
            strength = max(1 - self.steps_done / self.guided_steps, 0)
            losses["guide"] = -strength * torch.cat(told, -1).sum(-1).mean()
        return losses

    def symbols(self, samples: Samples) -> list[Symbol]:
        size = round(self.excerpt_s * self.sample_rate)
        outputs = []
        with torch.no_grad():
            for start in range(0, len(samples), size):
                features = torch.from_numpy(self.features(samples[start : start + size]))
                outputs.append(
                    [each[0].cpu().numpy() for each in self(features[None].to(self.device))]
                )
        blanks, places, pitches, flags = (
            np.concatenate(each) for each in zip(*outputs, strict=True)
        )
        if self.note_level or self.search == "greedy":
            best = sum(each.max(-1) for each in (places, pitches, flags))
            return greedy_symbols(blanks > best, [places, pitches, flags])
        # A tatum lasts whole frames, so longer frames would allow only a few tempos.
        nearest = np.rint(np.arange(0, len(places) - 0.5, _SEARCH_HOP / self.hop)).astype(int)
        labels = [places[nearest], pitches[nearest][:, _DECODED_PITCHES], flags[nearest]]
        tatum_cost = math.log(2 * len(_DECODED_PITCHES))
        found, _ = hsmm_symbols(labels, _TATUM_FRAMES, _STIFFNESS, tatum_cost)
        return [(place, _DECODED_PITCHES[pitch], flag) for place, pitch, flag in found]

    def predict(
        self,
        samples: Samples,
        beats: Sequence[float] = (),
        decoding: Decoding = "overlap",
        progress: Progress | None = None,
    ) -> Performance:
        notes: list[Note] = []
        now = 0
        for place, pitch, starts in self.symbols(samples):
            value = place + 1 if self.note_level else 1
            now += 0 if self.note_level else (place - now) % BAR
            if notes and not starts and (notes[-1].pitch, notes[-1].offset) == (pitch, now):
                onset = notes.pop().onset
                notes.append(written_note(onset, now + value - onset, pitch))
            elif pitch != REST:
                notes.append(written_note(now, value, pitch))
            now += value
        return Performance(tuple(notes), time_signature="4/4")


def _note_symbols(tatums: Iterable[Symbol]) -> Iterator[Symbol]:
    """Runs of tatums as (value - 1, pitch, onset flag), cut into whole notes where longer."""
    listed = list(tatums)
    onsets = np.cumsum([flag for *_, flag in listed])
    for (pitch, _), run in groupby(range(len(listed)), lambda at: (listed[at][1], onsets[at])):
        places = list(run)
        for first in places[::BAR]:
            yield min(places[-1] - first, BAR - 1), pitch, listed[first][2]
