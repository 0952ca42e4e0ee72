"""Subtitles, chord sheets, web pages and karaoke files all give the words that are sung."""

import time

import pytest

from t3ms import InputError
from t3ms.arranging.lyrics.candidates import candidates
from t3ms.arranging.lyrics.syllables import split_line
from t3ms.formats.lyrics_text import parse_lyrics

ONE, TWO = "Rain on the roof", "All through the night"
CHART = "#TITLE:Rain\n#BPM:60\n#GAP:0\nP1\n{}- 9\nP2\n{}E\n".format(
    "".join(f": {4 + at} 1 0 {word} \n" for at, word in enumerate(ONE.split())),
    "".join(f": {16 + at} 1 0 {word} \n" for at, word in enumerate(TWO.split())),
)
TIMED = {
    "srt": f"1\n00:00:01,000 --> 00:00:03,000\n<i>♪ {ONE} ♪</i>\n\n"
    f"2\n00:00:04,000 --> 00:00:06,000\n{{\\an8}}- {TWO}\n",
    "webvtt": f"WEBVTT\n\nNOTE made by hand\n\nfirst\n00:01.000 --> 00:03.000 line:0\n<v Ann>{ONE}"
    f"\n\n00:04.000 --> 00:06.000\n<c.red>{TWO}</c>\n",
    "ass": f"[Events]\nDialogue: 0,0:00:01.00,0:00:03.00,A,,0,0,0,,{{\\kf20}}{ONE}\n"
    f"Dialogue: 0,0:00:04.00,0:00:06.00,A,,0,0,0,,{TWO}\n",
    "labels": f"[ar:Someone]\n[00:01.00]v1: {ONE}\n[00:04.00][female]{TWO}\n",
    "duet": CHART,
}
PLAIN = {
    "chords": f"E7(#9)   G*\n{ONE}\nEm - A - D\n{TWO}",
    "solfege": f"Lam   Mim\n{ONE}\nDo  Sol/Si\n{TWO}",
    "tablature": f"e|--0--3--|\nB|--1--0--|\n{ONE}\n{TWO}",
    "chordpro": '# a remark\n{title: Rain}\n{start_of_verse label="First"}\n'
    "[N.C.]Rain on the [Cm(maj7)]roof[*Rit.]\n{new_page}\n{sot}\nplay this softly\n{eot}\n"
    "[C6/9]All through the night\n{end_of_verse}",
    "site": f"12 ContributorsRain Lyrics[Verse]\n{ONE}\nYou might also like[Chorus]\n{TWO}31Embed",
    "html": f"<p>{ONE}<br/>{TWO}</p>",
    "look-alikes": f"{ONE}\n{TWO}".replace("e", "\u0435"),
}


@pytest.mark.parametrize("kind", TIMED)
def test_timed_text_gives_its_lines_and_their_times(kind):
    assert [(x.text, x.onset) for x in parse_lyrics(TIMED[kind]).lines] == [(ONE, 1), (TWO, 4)]


@pytest.mark.parametrize("kind", PLAIN)
def test_only_the_words_are_left(kind):
    assert [line.text for line in parse_lyrics(PLAIN[kind]).lines] == [ONE, TWO]


def test_a_web_pages_headings_are_kept():
    assert [line.heading for line in parse_lyrics(PLAIN["site"]).lines] == ["Verse", "Chorus"]


def test_what_is_skipped_is_kept_to_be_quoted():
    sheet = parse_lyrics(f"A B C D E F G\n{ONE}\nSolo\n{TWO}")
    assert [aside.text for aside in sheet.asides] == ["A B C D E F G", "Solo"]


def test_the_limit_counts_repeats():
    with pytest.raises(InputError, match="with its repeats written out"):
        parse_lyrics("[Chorus] x9\n" + f"{ONE} x9\n" * 60)


@pytest.mark.parametrize("sign", ["[", "(", "{", "<", "-", "A ", "1:"])
def test_a_long_run_of_one_sign_is_read_in_linear_time(sign):
    def cost_s(count):
        start_s = time.process_time()
        parse_lyrics(f"{ONE}\n{sign * count}")
        return time.process_time() - start_s

    assert cost_s(25_000) < 30 * cost_s(2_500) + 0.5


def syllables(text, language):
    return " ".join("-".join(s.text for s in w.syllables) for w in split_line(text, language))


@pytest.mark.parametrize(
    ("text", "language", "sung"),
    [
        ("OK infrared", "en", "O-K in-fra-red"),
        ("fol - low me - now", "en", "fol-low me now"),
        ("1999", "en", "nine-teen-nine-ty-nine"),
        ("2 amores", "es", "dos a-mo-res"),
        ("사랑해", "ko", "사-랑-해"),
        ("молоко", "ru", "мо-ло-ко"),
        ("明日(あす)", "ja", "あ-す"),
    ],
)
def test_syllables_are_those_that_are_sung(text, language, sung):
    assert syllables(text, language) == sung


def test_each_line_is_divided_in_its_own_language():
    sheet = parse_lyrics("Je ne suis pas dans la ville\nThere's a place where the trees are")
    words = [each.word for each in candidates(sheet, "fr") if each.line == 1]
    assert [len(word.syllables) for word in words] == [1] * 7
