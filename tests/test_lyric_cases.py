"""Lyrics as people paste them, on real singing. The recording decides what is sung."""

import warnings
from dataclasses import replace
from itertools import pairwise

import pytest

import t3ms
from t3ms.audio.reading import load_audio
from t3ms.decoding.loading import load_model
from t3ms.formats.lyrics_text import parse_lyrics
from t3ms.listening.speech.whisper.model import Whisper
from t3ms.lyrics import LyricsOptions, with_lyrics
from t3ms.transcription import Transcriber

LINE_STARTS_S = [1.67, 4.67, 7.67, 9.25, 13.84, 16.89, 19.85]


@pytest.fixture(scope="module")
def verse(corpora):
    """A function that sets a text on one real verse, and that verse's own seven lines."""
    whole = load_audio(corpora / "ultrastar/flickr/audio.opus", end_s=35.5)
    recording = replace(whole, samples=whole.samples[11 * whole.sample_rate :], lyrics=None)
    heard = Transcriber(load_model("compact"), threads=1).detect(recording)
    chart = parse_lyrics((corpora / "ultrastar/flickr/song.txt").read_text("utf-8-sig"))
    words = " ".join(line.text for line in chart.lines).split()
    edges = [0, 7, 14, 18, 22, 29, 35, 42]
    lines = [" ".join(words[a:b]) for a, b in pairwise(edges)]

    def sing(text):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            options = LyricsOptions(parse_lyrics(text))
            sung = with_lyrics(heard, recording, "song", 0, options, 1, None)
        return sung, " ".join(str(each.message) for each in caught)

    encode, encoded = Whisper.encode, {}

    def once(self, samples):
        if (key := samples.tobytes()) not in encoded:
            encoded[key] = encode(self, samples)
        return encoded[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Whisper, "encode", once)
        yield sing, lines, sing("\n".join(lines))[0]


def line_starts_s(sung):
    return [word.onset for word in sung.words if word.starts_line]


def test_plain_words_start_their_lines_on_time(verse):
    _, _, plain = verse
    assert len(plain.words) == 42
    assert line_starts_s(plain) == pytest.approx(LINE_STARTS_S, abs=0.1)
    assert not any(note.spoken for note in plain.notes)


@pytest.mark.parametrize(
    ("row", "before", "after"),
    [
        (0, "", " (shining like a diamond)"),
        (3, "", " (ooh, yeah)"),
        (4, "Margaret: ", ""),
        (2, "Subscribe to our channel for more videos\n", ""),
        (6, "", "\nTranscription checked by volunteers"),
    ],
)
def test_text_that_is_not_heard_moves_nothing_and_is_quoted(verse, row, before, after):
    sing, lines, plain = verse
    sung, warning = sing("\n".join([*lines[:row], before + lines[row] + after, *lines[row + 1 :]]))
    assert sung.notes == plain.notes
    assert (before + after).strip() in warning


def test_singing_that_the_text_lacks_stays_bare_and_is_named(verse):
    sing, lines, _ = verse
    sung, warning = sing("\n".join(lines[:2] + lines[4:]))
    assert line_starts_s(sung) == pytest.approx(LINE_STARTS_S[:2] + LINE_STARTS_S[4:], abs=0.1)
    assert not any(note.lyric for note in sung.notes if 7.6 < note.onset < 13)
    assert "lacks the words that are sung at 0:07" in warning


def test_long_oohs_that_the_model_missed_get_their_notes(corpora):
    song = corpora / "jamendo/es-fantasma.opus"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        score = t3ms.transcribe(song, lyrics=song.with_suffix(".txt"), start=60, threads=1)
    oohs = [word for word in score.words if 80 < word.onset < 130]
    assert [word.text for word in oohs] == ["ooh"] * 4
    assert [word.onset for word in oohs] == pytest.approx([96.2, 105.3, 113.7, 122.4], abs=2.5)
    assert min(word.offset - word.onset for word in oohs) > 3
    assert not any(note.spoken for note in score.notes)
