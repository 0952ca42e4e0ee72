"""`t3ms compare`."""

from argparse import Namespace
from pathlib import Path

from t3ms.arranging.building import with_given_values
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import AUDIO_SUFFIXES
from t3ms.cli.batch import Outputs
from t3ms.cli.score import band_of, chosen_songs
from t3ms.conversion import score_of
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.jobs import plan_jobs
from t3ms.formats.reading import Melody, as_performance, load_melodies
from t3ms.guard import one_line, report
from t3ms.metrics.practice_text import report_json, summary
from t3ms.metrics.songs import has_values, song_metrics
from t3ms.metrics.verdicts import judge
from t3ms.music.notes import Performance
from t3ms.music.score import Score
from t3ms.pages.comparison import Compared, comparison_html, comparison_svg
from t3ms.pages.player.embedding import playable
from t3ms.pages.printing import pngs_of


def run(args: Namespace) -> int:
    audio = Path(args.audio) if args.audio else None
    paths = [Path(args.reference), *map(Path, args.estimates)]
    takes = [path for path in paths[1:] if path.suffix.lower() in AUDIO_SUFFIXES]
    if not takes:
        return _compare_notes(paths, audio, args)
    if len(takes) < len(paths) - 1:
        raise InputError(f"{takes[0]}: is a recording; compare recordings and note files in turn")
    melody = _melody(paths[0], args.song, audio, takes[0])
    return _report_on_takes(paths[0], score_of(melody, paths[0].stem, ScoreOptions()), takes, args)


def _report_on_takes(reference: Path, score: Score, takes: list[Path], args: Namespace) -> int:
    from t3ms.pages.practice import practice_html
    from t3ms.practice import practise

    outputs, failed = Outputs(args.output, [reference, *takes]), False
    for job in plan_jobs(takes, AUDIO_SUFFIXES):
        name = reference.stem + f"-{job.name}" * (len(takes) > 1)
        page, table = (outputs.path(f"{name}.compare", end) for end in (".html", ".json"))
        try:
            practised = practise(score, job.path)
            write_atomically(page, practice_html(practised))
            write_atomically(table, report_json(practised))
        except InputError as error:
            report(error)
            failed = True
        else:
            print(one_line(f"{job.path}: {' '.join(summary(practised))} -> {page}, {table}"))
    return int(failed)


def _compare_notes(paths: list[Path], audio: Path | None, args: Namespace) -> int:
    reference, *estimates = (_melody(path, args.song, audio, paths[-1]) for path in paths)
    # A reference without bars is written on the beats of an estimate, so that the lines agree.
    beats = (as_performance(each) for each in estimates)
    band = next((each for each in beats if each.beats), None) or band_of(audio)
    ref_score = _as_written(reference, band)
    compared = []
    for path, estimate in zip(paths[1:], estimates, strict=True):
        score = _as_written(estimate, band)
        verdicts = judge(ref_score, score, has_values(reference) and has_values(estimate))
        compared.append(Compared(str(path), score, verdicts, song_metrics(reference, estimate)))

    title = f"Compared with {paths[0].name}"
    svg = comparison_svg(title, ref_score, compared)
    last_s = max(
        (n.offset for m in (reference, *estimates) for n in as_performance(m).notes), default=0
    )
    outputs = Outputs(args.output, paths)
    page, picture = (outputs.path(f"{paths[0].stem}.compare", end) for end in (".html", ".png"))
    write_atomically(page, comparison_html(title, svg, playable(audio, last_s)))
    write_atomically(picture, pngs_of([svg])[0])
    print(one_line(f"{paths[0]} -> {page}, {picture}"))
    return 0


def _melody(path: Path, song: str | None, audio: Path | None, estimate: Path) -> Melody:
    melodies = load_melodies(path)
    if song is None and (named := estimate.stem.partition("-")[0]) in melodies:
        song = named
    melody, *others = chosen_songs(path, melodies, song, audio).values()
    if others:
        raise InputError(f"{path}: holds {len(melodies)} songs; choose one with --song")
    return melody


def _as_written(melody: Melody, band: Performance | None) -> Score:
    """The values on the page must be the ones that are judged."""
    if isinstance(melody, Score):
        return melody
    if melody.notes and has_values(melody):
        return with_given_values(melody)
    return score_of(melody, "", ScoreOptions(), band)
