"""The two kinds of job, made from what the page asks for and checked before they are queued."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from t3ms.app.count_ins import CountIns, parse_count_in, score_options
from t3ms.app.folder import Folder
from t3ms.app.jobs import Job, Jobs
from t3ms.app.songs import ConflictError, Draft, Song
from t3ms.errors import InputError
from t3ms.formats import fields
from t3ms.formats.score_json import score_document
from t3ms.music.score import Score

_WHERE = "the request"


def start_transcribing(jobs: Jobs, folder: Folder, given: Mapping[str, object]) -> Job:
    audio = folder.file(fields.text(given.get("file"), "file", _WHERE))
    count_in = parse_count_in(given) or CountIns(folder).of(audio, audio.stat().st_size)
    task = {
        "folder": str(folder.root),
        "audio": str(audio.relative_to(folder.root)),
        "model": fields.choice(
            given.get("model", "compact"), "model", _WHERE, ("compact", "large")
        ),
        "options": score_options(count_in),
        **_lyrics(given),
    }

    def keep(score: Score) -> Path:
        return folder.add_score(audio.parent, audio.stem, replace(score, audio=audio))

    return jobs.start(audio, task, keep)


def start_adding_words(jobs: Jobs, song: Song, given: Mapping[str, object]) -> Job:
    saved, folder, lyrics = song.current(), song.folder, _lyrics(given)
    score = saved.draft.score
    if not lyrics["lyrics"] and not lyrics["recognise"]:
        raise InputError("paste the words, or ask for them to be recognised")

    def keep(worded: Score) -> Path:
        worded = replace(worded, audio=score.audio)
        try:
            song.edit(saved.revision, lambda _: Draft(worded))
        except ConflictError:  # it was edited meanwhile, and neither version is to be lost
            return folder.add_score(song.path.parent, f"{song.path.stem} with words", worded)
        return song.path

    confined = replace(score, audio=folder.recording_of(score))
    task = {"folder": str(folder.root), "score": score_document(confined, folder.root), **lyrics}
    return jobs.start(song.path, task, keep)


def _lyrics(given: Mapping[str, object]) -> dict[str, Any]:
    return {
        "lyrics": fields.text(given.get("lyrics"), "lyrics", _WHERE).strip(),
        "recognise": given.get("recognise") is True,
        "language": fields.text(given.get("language"), "language", _WHERE) or None,
    }
