"""The formats that hand the timing on: the pitch curve, OpenUtau, Praat and subtitles."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise

import mido
import numpy as np
import parselmouth
import pytest
import soundfile
import yaml
from hypothesis import given
from parselmouth.praat import call

import t3ms
from t3ms import InputError, InputWarning
from t3ms.audio.spectra import pitch_to_hz
from t3ms.formats.ass import ass_text
from t3ms.formats.textgrid import textgrid_text
from t3ms.formats.ustx import ustx_text
from t3ms.music.transposing import transposed
from tests.lead_sheets import lead_sheets, performed, sheet

ODD = '{\\an8}a\\Nb"c\\'
WORDS = f"4:60:Mon- 2:62 2:64:key, 4:65:go‿on 4 4:67:{ODD} 4:69:home 40 4:60:end"
SONG = performed(sheet(WORDS, chords=[(0, "C:maj"), (16, "A:min7")], title='"Rain": {x}'))
SONG = replace(
    SONG, words=tuple(replace(w, starts_line=w.text in (ODD, "end")) for w in SONG.words)
)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The song, with a recording in which each note rises from its pitch by 60 cents."""
    seconds, samples = np.arange(10 * 16_000) / 16_000, np.zeros(10 * 16_000)
    for note in SONG.notes:
        inside = (note.onset <= seconds) & (seconds < note.offset)
        phase = np.cumsum(pitch_to_hz(note.pitch + np.linspace(0, 0.6, inside.sum()))) / 16_000
        samples[inside] = sum(np.sin(2 * np.pi * n * phase) / n for n in range(1, 8)) / 4
    soundfile.write(path := tmp_path_factory.mktemp("song") / "song.wav", samples, 16_000)
    return replace(SONG, audio=path)


def test_the_curve_is_as_sung_and_the_same_in_python(recorded, tmp_path):
    (path,) = transposed(recorded, 3).save(tmp_path / "a.pitch.csv")
    times, hz = np.loadtxt(path, delimiter=",", skiprows=1).T
    assert path.read_text().startswith("time,hz\n0.00,0\n0.01,0\n") and times[125] == 1.25
    assert hz[125] == pytest.approx(pitch_to_hz(60.3), rel=0.002)
    assert not hz[:95].any() and not hz[410:890].any()
    samples = soundfile.read(recorded.audio)[0]
    assert t3ms.pitch_curve(SONG, samples, 16_000).hz == pytest.approx(hz, abs=0.05)


def test_the_curve_is_found_in_the_singers_octave(recorded):
    written = replace(transposed(recorded, 12), transposition=0)
    assert t3ms.pitch_curve(written).pitches[125] == pytest.approx(60.3, abs=0.05)


def test_a_curve_needs_a_recording(tmp_path):
    for name, options in (("a.pitch.csv", {}), ("a.mid", {"pitch_bends": True})):
        with pytest.raises(InputError, match=f"{name}: the pitch curve needs the recording"):
            SONG.save(tmp_path / name, **options)
    with pytest.warns(InputWarning, match="gone.wav is not there"):
        replace(SONG, audio=tmp_path / "gone.wav").save(tmp_path / "a.ustx")
    assert [path.name for path in tmp_path.iterdir()] == ["a.ustx"]


def test_midi_bends_only_on_request(recorded, t3ms):
    def bends(*options):
        t3ms("score", "song.json", "--format", "midi", *options)
        messages = list(mido.MidiFile("song.mid"))
        timed = zip(np.cumsum([each.time for each in messages]), messages, strict=True)
        return {round(at, 2): 200 * m.pitch / 8192 for at, m in timed if m.type == "pitchwheel"}

    recorded.save("song.json")
    assert not bends()
    cents = bends("--pitch-bends")
    assert (cents[1.1], cents[1.4]) == pytest.approx((12, 48), abs=4)


def seconds_in(project, tick):
    starts = [tempo["position"] for tempo in project["tempos"]]
    ticks = np.diff(np.minimum([*starts, tick], tick))
    return sum(ticks / 480 * 60 / [tempo["bpm"] for tempo in project["tempos"]])


def test_openutau_gets_whole_words_on_touching_notes_and_the_curve(recorded, tmp_path):
    project = yaml.safe_load(transposed(recorded, 2).save(tmp_path / "a.ustx")[0].read_text())
    notes, (curve,) = (project["voice_parts"][0][name] for name in ("notes", "curves"))
    assert project["name"] == SONG.title
    assert [note["lyric"] for note in notes] == [
        "Monkey",
        "+~",
        "+",
        "go",
        "on",
        ODD,
        "home",
        "end",
    ]
    assert [note["tone"] for note in notes[:5]] == [62, 64, 66, 67, 67]
    assert notes[1]["position"] + notes[1]["duration"] == notes[2]["position"]
    times = [seconds_in(project, tick) for tick in curve["xs"]]
    assert np.interp([1.1, 1.4], times, curve["ys"]) == pytest.approx([12, 48], abs=4)


def test_openutau_gets_a_kana_on_each_note_and_a_vowel_without_words():
    text = ustx_text(performed(sheet("4:60:サ- 4:62:く- 4:64:ら。 4:60:好 4 4:60")))
    assert re.findall('lyric: "(.*)"', text) == ["さ", "く", "ら", "好", "a"]


@given(lead_sheets())
def test_openutaus_notes_sound_when_they_were_sung(score):
    score = performed(score)
    project = yaml.load(ustx_text(score), yaml.CSafeLoader)
    notes = project["voice_parts"][0]["notes"]
    starts = np.array([seconds_in(project, note["position"]) for note in notes])
    assert all(np.abs(starts - note.onset).min() < 0.01 for note in score.notes)
    assert all(a["position"] + a["duration"] <= b["position"] for a, b in pairwise(notes))


def tiers_of(text, path):
    path.write_text(text, encoding="utf-8")
    grid = parselmouth.read(str(path))

    def labelled(tier):
        for at in range(1, call(grid, "Get number of intervals", tier) + 1):
            asked = ("start time", "end time", "label")
            *times, label = (call(grid, f"Get {what} of interval", tier, at) for what in asked)
            yield from [(*times, label)] * bool(label)

    return grid, {call(grid, "Get tier name", n): list(labelled(n)) for n in range(1, 5)}


def test_praat_opens_the_textgrid(tmp_path):
    grid, tiers = tiers_of(textgrid_text(transposed(SONG, 1)), tmp_path / "a.TextGrid")
    assert [label for *_, label in tiers["words"]] == ["Monkey,", "go", "on", ODD, "home", "end"]
    assert tiers["syllables"][:3] == [(1, 1.75, "Mon"), (1.75, 2, "key,"), (2, 2.25, "go")]
    assert (tiers["notes"][1], tiers["chords"][0]) == ((1.5, 1.75, "D4"), (1, 3, "C"))
    assert (call(grid, "Get time of point", 5, 2), call(grid, "Get label of point", 5, 5)) == (
        1.5,
        "1",
    )


@given(lead_sheets())
def test_praat_finds_every_note(tmp_path, score):
    _, tiers = tiers_of(textgrid_text(score), tmp_path / "a.TextGrid")
    assert len(tiers["notes"]) == len(score.notes)


def test_subtitles_fill_each_syllable_in_its_time_and_show_the_next_line_early():
    lines = [row.split(",", 9) for row in ass_text(SONG).split("\n") if row.startswith("Dialogue")]
    assert lines[0][9] == r"{\k100}{\kf75}Mon{\kf25}key, {\kf25}go {\kf25}on"
    assert [(row[1], row[3]) for row in lines[:2]] == [
        ("0:00:00.00", "Upper"),
        ("0:00:00.00", "Lower"),
    ]
    assert (lines[2][1], lines[2][9]) == ("0:00:02.80", r"{\k620}{\kf50}end")


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs FFmpeg")
def test_ffmpeg_renders_the_subtitles_and_obeys_nothing_in_the_words(tmp_path):
    SONG.save(tmp_path / "a.ass")
    command = "ffmpeg -v error -f lavfi -i color=black:640x360:2:d=3 -vf ass=a.ass"
    command += " -f rawvideo -pix_fmt rgb24 -"
    video = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, check=True).stdout
    red, _, blue = (
        np.frombuffer(video, np.uint8).reshape(-1, 360, 640, 3).transpose(3, 0, 1, 2) > 150
    )
    yellow = (red & ~blue).sum((1, 2))
    assert yellow[1] < 20 < yellow[3] < yellow[4] < yellow[5]
    assert not red[0, :240].any() and red[0, 280:310].any() and not red[0, 312:].any()
