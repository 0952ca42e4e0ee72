"""Lyrics as text: what people paste, its language, and its syllables."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms import InputError
from t3ms.arranging.lyrics.language import written_language
from t3ms.arranging.lyrics.syllables import split_line, split_word
from t3ms.formats.lyrics_text import load_lyrics, parse_lyrics


def lines(text):
    return [line.text for line in parse_lyrics(text).lines]


@pytest.mark.parametrize(
    "heading",
    [
        "[Chorus]",
        "[Verse 1: Some Singer]",
        "Verse 2:",
        "CHORUS",
        "(Pre-Chorus)",
        "** Bridge **",
        "Refrain :",
        "Estribillo",
        "【副歌】",
        "1.",
        "G   D/F#  Em7  C",
        "{title: Rain}",
        "Lyrics by: A. Writer",
        "-----",
    ],
)
def test_what_is_not_sung_is_left_out(heading):
    assert lines(f"{heading}\nRain on the roof,\n\n{heading}\nall night") == [
        "Rain on the roof,",
        "all night",
    ]


@pytest.mark.parametrize(
    "line",
    [
        "Bridge over the river",
        "Solo tú",
        "A",
        "(oh, my love)",
        "</script>",
        "=1+1",
        "{title}",
        "I told you 2 times",
        "Tag, you're it",
    ],
)
def test_words_that_only_look_like_marks_stay(line):
    assert lines(f"one\n{line}\ntwo") == ["one", line, "two"]


@pytest.mark.parametrize(
    ("text", "sung"),
    [
        ("a b (x2)\nc", "a b|a b|c"),
        ("a b x3", "a b|a b|a b"),
        ("a b [2x]", "a b|a b"),
        ("a\nb\n(×2)\n\nc", "a|b|a|b|c"),
        ("[Chorus x2]\na\nb\n\nc", "a|b|a|b|c"),
        ("Chorus:\na\nb\n\nVerse 2:\nc\n\n[Chorus]", "a|b|c|a|b"),
        ("[Chorus]\na\n\n[Verse]\nc\n\nRepeat chorus x2\n\nd", "a|c|a|a|d"),
        ("Chorus: a\nb\n\n2. c", "a|b|c"),
        ("\x1b[32mRain\x1b[0m", "Rain"),
        ("[G]Rain on the [D7]roof", "Rain on the roof"),
        ("don&#39;t<br>go\u200b\u00a0 now", "don't|go now"),
    ],
)
def test_repeats_are_written_out_and_marks_removed(text, sung):
    assert lines(text) == sung.split("|")


def test_an_lrc_file_gives_its_lines_in_order_of_time():
    text = (
        "[ti:Rain]\n[offset:500]\n[00:10.00][01:02.5]<00:10.00>all <00:11.00>night\n[00:04]rain\n"
    )
    found = [(line.text, line.onset) for line in parse_lyrics(text + "[00:12.00]\n").lines]
    assert found == [("rain", 3.5), ("all night", 9.5), ("all night", 62.0)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("Où est l’été passé ?\nDéjà l’hiver", e) for e in ("utf-8-sig", "utf-16", "cp1252")),
        ("月亮在天上看着我们\n风吹过这个城市", "gbk"),
        ("雨の降る夜に\nあなたを待っている", "shift_jis"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "  \n\n"])
def test_every_way_of_saving_gives_the_same_lines(tmp_path, text, encoding, line_end):
    (tmp_path / "a.txt").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_lyrics(tmp_path / "a.txt").text == text


def test_accents_are_composed():
    assert lines(unicodedata.normalize("NFD", "déjà")) == ["déjà"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no words"), ("[Instrumental]\n", "no words"), (r"{\rtf1 la}", "not plain text")],
)
def test_a_sheet_without_words_is_refused(text, cause):
    with pytest.raises(InputError, match=f"a.txt: .*{cause}"):
        parse_lyrics(text, "a.txt")


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", "a-bout eas-y lit-tle loved want-ed eyes some-one go-ing ev-ery could-n't voice"),
        ("en", "Mon-key, beau-ti-ful qui-et ra-di-o rhy-thm pla-ces weren't have-n't"),
        ("es", "co-ra-zón dí-a po-e-ta ciu-dad gue-rra quie-ro ooh a-ho-ra cons-truir muy"),
        ("fr", "l'a-mour oi-seau cri-er na-ï-ve an-née yeux lu-miè-re cham-pa-gne au-jour-d'hui"),
        ("it", "cuo-re gior-no fi-glio ac-qua pa-e-se que-sto bel-lis-si-ma so-gno"),
        ("de", "A-bend Freu-de Göt-ter-fun-ken Toch-ter Feu-er ü-ber Lie-be be-en-den"),
        ("ja", "きょ-う ま-え タ-ワー"),
        ("pt", "saudade"),
    ],
)
def test_syllables_are_those_that_are_sung(language, words):
    for word in words.split():
        assert split_word(word.replace("-", ""), language) == word.split("-")


def test_chinese_has_a_word_for_each_character_and_kanji_are_read():
    assert [word.text for word in split_line("「月亮」，baby 啊", "zh")] == [
        "「月",
        "亮」，",
        "baby",
        "啊",
    ]
    words = split_line("名前を呼ぶ", "ja")
    assert [word.text for word in words] == ["名前", "を", "呼ぶ"]
    assert [s.text for word in words for s in word.syllables] == list("なまえをよぶ")


@given(st.text("aeéiouybcdlnrst'’-,.!? «»月あ1", max_size=30), st.sampled_from(["en", "fr", "es"]))
def test_no_letter_is_lost_in_dividing(line, language):
    words = split_line(line.replace("あ", ""), language)
    letters = list(filter(str.isalnum, line.replace("あ", "")))
    assert [c for word in words for c in word.text if c.isalnum()] == letters
    if "1" not in line:  # which is read out
        assert [c for w in words for s in w.syllables for c in s.text if c.isalnum()] == letters
    assert all(syllable.text for word in words for syllable in word.syllables)


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("I walk with you and the rain is all I know", "en"),
        ("yo quiero el mar y los días sin fin", "es"),
        ("je marche avec toi et les jours ne passent pas", "fr"),
        ("io sono qui per te che sei il mio cuore", "it"),
        ("ich gehe mit dir und der Regen ist kalt", "de"),
        ("月亮在天上", "zh"),
        ("雨の降る夜に", "ja"),
        ("eu não sei o que fazer com você", None),
    ],
)
def test_the_language_is_told_from_the_words(text, language):
    assert written_language(text) == language
