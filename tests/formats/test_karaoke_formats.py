"""LRC and UltraStar."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms import InputError, InputWarning, load_score
from t3ms.formats.lyrics_text import load_lyrics
from t3ms.formats.reading import load_performance
from t3ms.music.words import words_of
from tests.melodies import written

CHART = """#TITLE:Rain
#BPM:150,0
#GAP:1000
: 0 4 0 Mon
* 4 2 2 key,
: 6 2 4 ~
: 10 4 -1  go
- 16
R 20 4 0 home\x20
: 24 4 0 now
E
"""


def sung(texts, **fields):
    """A score with these syllables, of which those that end in a hyphen go on."""
    score, notes, is_open = written([4] * len(texts), **fields), [], False
    for note, text in zip(score.notes, texts, strict=True):
        if text:
            goes_on = text.endswith("-")
            syllabic = [["single", "begin"], ["end", "middle"]][is_open][goes_on]
            note, is_open = replace(note, lyric=text.rstrip("-"), syllabic=syllabic), goes_on
        notes.append(note)
    return replace(score, notes=tuple(notes), words=words_of(notes))


def chart(folder, text):
    (folder / "a.txt").write_text(text, "utf-8")
    return load_performance(folder / "a.txt")


def test_a_chart_gives_notes_syllables_and_lines(tmp_path):
    read = chart(tmp_path, CHART)
    assert [(n.onset, n.pitch, n.lyric, n.syllabic, n.spoken) for n in read.notes] == [
        (1.0, 60, "Mon", "begin", False),
        (1.4, 62, "key,", "end", False),
        (1.6, 64, None, None, False),
        (2.0, 59, "go", "single", False),
        (3.0, 60, "home", "single", True),
        (3.4, 60, "now", "single", False),
    ]
    assert [(w.text, w.offset, w.starts_line) for w in read.words[:3]] == [
        ("Monkey,", 1.8, True),
        ("go", 2.4, False),
        ("home", 3.4, True),
    ]
    assert read.title == "Rain"
    assert load_lyrics(tmp_path / "a.txt").text == "Monkey, go\nhome now"


def test_spaces_after_every_row_do_not_part_words(tmp_path):
    assert chart(tmp_path, CHART.replace("\n", "  \n")).words[0].text == "Monkey,"


def test_relative_ticks_and_duets(tmp_path):
    head = "#BPM:150\n#RELATIVE:yes\n"
    read = chart(tmp_path, f"{head}P1\n: 0 2 0 a\n- 4 10\n: 2 2 0 b\nP2\n: 0 2 5 c\nE")
    assert [(n.onset, n.lyric) for n in read.notes] == [(0, "a"), (1.2, "b")]
    assert read.source == "the first singer"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("150,0", "0", "#BPM"), ("150,0", "fast", "#BPM"), (": 10 4 -1", ": 10 four", "line 7")],
)
def test_a_broken_chart_is_refused_with_its_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        chart(tmp_path, CHART.replace(old, new))


@given(
    st.lists(st.sampled_from(["la", "mon-", "key,", "", "é", "</script>", "{title}"]), max_size=30)
)
def test_a_written_chart_reads_back(tmp_path_factory, texts):
    score = sung(["Oh", *texts, "end"])
    (path,) = score.save(tmp_path_factory.mktemp("chart") / "a.ultrastar.txt")
    read = load_performance(path)
    assert [(n.pitch, n.lyric, n.syllabic) for n in read.notes] == [
        (n.pitch, n.lyric, n.syllabic) for n in score.notes
    ]
    assert [n.onset for n in read.notes] == pytest.approx([n.onset for n in score.notes], abs=0.02)
    assert [w.text for w in read.words] == [w.text for w in score.words]


def test_lrc_has_the_time_of_every_word(tmp_path):
    score = sung(["Mon-", "key,", "go", "月", "亮"], title="Rain")
    words = [replace(word, starts_line=word.text in ("Monkey,", "月")) for word in score.words]
    (path,) = replace(score, words=tuple(words)).save(tmp_path / "a.lrc")
    assert path.read_text("utf-8").splitlines()[2:] == [
        "[00:00.00]<00:00.00>Monkey, <00:01.00>go<00:01.50>",
        "[00:01.50]<00:01.50>月<00:02.00>亮<00:02.50>",
        "[00:02.50]",
    ]
    assert [(x.text, x.onset) for x in load_lyrics(path).lines] == [
        ("Monkey, go", 0),
        ("月亮", 1.5),
    ]


def test_lrc_without_words_warns(tmp_path):
    with pytest.warns(InputWarning, match="no words"):
        written([4, 4]).save(tmp_path / "a.lrc")


def test_hsd_keeps_its_syllables_and_a_plain_lrc_points_to_the_option(tmp_path):
    path = tmp_path / "a.lrc"
    path.write_text("[00:00.50]<00:00.50>月 60 1{00:01.25}<00:01.50>亮 62 1{00:02.00}", "utf-8")
    assert [(note.pitch, note.lyric) for note in load_score(path).notes] == [(60, "月"), (62, "亮")]
    assert load_lyrics(path).text == "月亮"
    path.write_text("[00:00.50]<00:00.50>all <00:01.00>night")
    with pytest.raises(InputError, match="--lyrics"):
        load_score(path)


def test_real_charts_open(corpora):
    for path in corpora.glob("ultrastar/*/song.txt"):
        read = load_performance(path)
        spelled = [
            [w.text.replace("-", "") for w in ws] for ws in (words_of(read.notes), read.words)
        ]
        assert spelled[0] == spelled[1], path
