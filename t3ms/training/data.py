"""The Lightning data module: random excerpts to train on, and whole songs to validate on."""

import gc
import os
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader, Dataset, Sampler

from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.datasets.cache import Cache
from t3ms.datasets.excerpts import Augmentation, network_example
from t3ms.datasets.sources import LabelledSong, Source
from t3ms.datasets.teaching import Teacher
from t3ms.errors import InputError
from t3ms.files.jobs import Job, plan_jobs
from t3ms.models.large import LargeModel
from t3ms.models.network import Batch, Example, Network

# A forked worker that collected its parent's audio decoder would wait for ever on the decoder's
# threads, which a fork does not copy.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=gc.freeze)


def collate(examples: Sequence[Example]) -> Batch:
    """Stack examples, padding the first axis of each array with zeros."""
    return {
        key: torch.nn.utils.rnn.pad_sequence(
            [torch.from_numpy(example[key]) for example in examples], batch_first=True
        )
        for key in examples[0]
    }


class Excerpts(Dataset[Example]):
    """Endless random excerpts. The index seeds each, so a resumed run goes on to new ones."""

    def __init__(
        self,
        sources: list[Source],
        augmentation: Augmentation,
        network: Network,
        cache: Cache,
        teacher: Teacher | None = None,
        own_songs: slice = slice(0),
    ) -> None:
        """Processes that share a cache each run the slow speech encoder on `own_songs` first."""
        self.teacher = teacher
        self.augmentation, self.network, self.cache = augmentation, network, cache
        self.songs = [(source, song) for source in sources for song in source.songs()]
        lengths_s = np.array(augmentation.prepare(self.songs, network, cache))
        indices = range(len(self.songs))
        # Now, while the trainer's precision applies.
        for index in sorted(indices, key=lambda each: each not in indices[own_songs]):
            source, song = self.songs[index]
            if isinstance(network, LargeModel) and not network.hears_mel:
                cache.speech(song.audio, network)
            if teacher and source.taught:
                teacher.lesson(song.audio)
        self.chances = np.zeros(len(self.songs))
        for source in sources:
            own = lengths_s * [each is source for each, _ in self.songs]
            self.chances += source.weight * own / own.sum()
        self.chances /= self.chances.sum()
        self.seed = torch.initial_seed()

    def __getitem__(self, index: int) -> Example:
        rng = np.random.default_rng([self.seed, index])
        source, song = self.songs[rng.choice(len(self.songs), p=self.chances)]
        excerpt = self.augmentation.draw(source, song, self.network, self.cache, rng)
        example = network_example(excerpt, song, self.network, self.cache)
        if source.roots_only and "basses" in example:
            example["basses"][:] = True  # any is fair
        if self.teacher and source.taught:
            self.teacher.teach(example, song.audio, excerpt, source.soft_labels)
        return example


class FreshIndices(Sampler[int]):
    """Each epoch takes the next run of indices."""

    def __init__(self, count: int) -> None:
        self.count, self.epoch = count, 0

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int]:
        return iter(range(self.epoch * self.count, (self.epoch + 1) * self.count))


class SongData(LightningDataModule):
    """Songs for each stage.

    Args:
        augmentation: How training excerpts are drawn.
        train: Sources to train on.
        valid: Sources to validate on.
        test: Sources for `test`.
        predict: Audio files or folders for `predict`.
        batch_size: Excerpts in a step, on each device.
        excerpts_per_epoch: Over all devices.
        workers: Processes that draw excerpts; 0 draws them in the training process.
        cache: Where decoded audio and spectra are kept.
        teacher: A large model, by name or path, that teaches on the sources marked `taught`.
    """

    def __init__(
        self,
        augmentation: Augmentation,
        train: list[Source] | None = None,
        valid: list[Source] | None = None,
        test: list[Source] | None = None,
        predict: list[Path] | None = None,
        batch_size: int = 8,
        excerpts_per_epoch: int = 4000,
        workers: int = 0,
        cache: Path = Path("~/.cache/t3ms"),
        teacher: str | None = None,
    ) -> None:
        super().__init__()
        self.augmentation = augmentation
        self.train, self.valid, self.test, self.predict = train, valid, test, predict
        self.batch_size, self.excerpts_per_epoch = batch_size, excerpts_per_epoch
        self.workers, self.teacher = workers, teacher
        self.cache = Cache(cache)

    def train_dataloader(self) -> DataLoader[Example]:
        if not self.train:
            raise InputError("data.train: names no source")
        assert self.trainer
        network = self.trainer.lightning_module.network
        assert isinstance(network, Network)
        teacher = Teacher(self.teacher, self.cache) if self.teacher else None
        own = slice(self.trainer.local_rank, None, self.trainer.num_devices)
        with self.trainer.precision_plugin.forward_context():
            excerpts = Excerpts(self.train, self.augmentation, network, self.cache, teacher, own)
        return DataLoader(
            excerpts,
            self.batch_size,
            sampler=FreshIndices(self.excerpts_per_epoch),
            num_workers=self.workers,
            collate_fn=collate,
        )

    def val_dataloader(self) -> list[DataLoader[LabelledSong]]:
        return [_one_by_one(source.songs()) for source in self.valid or []]

    def test_dataloader(self) -> list[DataLoader[LabelledSong]]:
        return [_one_by_one(source.songs()) for source in self.test or []]

    def predict_dataloader(self) -> DataLoader[Job]:
        if not self.predict:
            raise InputError("data.predict: names no audio file or folder")
        return _one_by_one(plan_jobs(self.predict, AUDIO_SUFFIXES))

    def transfer_batch_to_device(
        self, batch: Any, device: torch.device, dataloader_idx: int
    ) -> Any:
        """Songs and jobs hold no tensors, and Lightning cannot look inside frozen classes."""
        if isinstance(batch, dict):
            return super().transfer_batch_to_device(batch, device, dataloader_idx)
        return batch


def _one_by_one(items: Any) -> DataLoader[Any]:
    return DataLoader(items, batch_size=1, collate_fn=itemgetter(0))
