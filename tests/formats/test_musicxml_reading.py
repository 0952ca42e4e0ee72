"""Other people's MusicXML, read as the standard says."""

import zipfile
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from t3ms import InputError, load_score
from t3ms.formats.reading import load_performance


def note(name, quarters=1, word=None, voice=1, more=""):
    """`name` is like C4, or `rest`. A word that ends in a hyphen goes on."""
    pitch = f"<pitch><step>{name[0]}</step><octave>{name[1]}</octave></pitch>"
    more += lyric(word) if word else ""
    head = "<rest/>" if name == "rest" else pitch
    return f"<note>{head}<duration>{2 * quarters:g}</duration><voice>{voice}</voice>{more}</note>"


def lyric(word, number=1):
    kinds = [["single", "begin"], ["end", "middle"]][word[0] == "-"][word[-1] == "-"]
    text = f"<syllabic>{kinds}</syllabic><text>{word.strip('-')}</text>"
    return f'<lyric number="{number}">{text}</lyric>'


def attributes(*children):
    return f"<attributes>{''.join(children)}</attributes>"


def time(*terms):
    pairs = (term.split("/") for term in terms)
    return (
        f"<time>{''.join(f'<beats>{a}</beats><beat-type>{b}</beat-type>' for a, b in pairs)}</time>"
    )


def key(fifths, mode="major"):
    return f"<key><fifths>{fifths}</fifths><mode>{mode}</mode></key>"


def direction(content):
    return f"<direction><direction-type>{content}</direction-type></direction>"


def metronome(count, unit="quarter", dot=""):
    mark = f"<beat-unit>{unit}</beat-unit>{dot}<per-minute>{count}</per-minute>"
    return direction(f"<metronome>{mark}</metronome>")


def harmony(root, kind="major", more=""):
    return f"<harmony><root><root-step>{root}</root-step></root><kind>{kind}</kind>{more}</harmony>"


def document(*measures, heading="", **parts):
    parts = parts or {"Voice": measures}
    names = "".join(f'<score-part id="{n}"><part-name>{n}</part-name></score-part>' for n in parts)
    opening = f"<measure>{attributes('<divisions>2</divisions>', time('4/4'))}"
    music = "".join(
        f'<part id="{name}">{opening}{"</measure><measure>".join(bars)}</measure></part>'
        for name, bars in parts.items()
    )
    return f"<score-partwise>{heading}<part-list>{names}</part-list>{music}</score-partwise>"


BAR = "".join(note(name) for name in ("C4", "D4", "E4", "F4"))
BACK = "<backup><duration>8</duration></backup>"
TIED = '<tie type="stop"/>'


@pytest.fixture
def read(tmp_path):
    def read(*measures, part=None, **more):
        (tmp_path / "a.musicxml").write_text(document(*measures, **more))
        return load_score(tmp_path / "a.musicxml", part=part)

    return read


def pitches(score):
    return [note.pitch for note in score.notes]


def changes(score, name):
    return [(c.position, getattr(c, name)) for c in score.changes if getattr(c, name)]


def meters(score):
    return [str(bar.meter) for bar in score.timeline.bars(score.notes[-1].position + 1)]


def test_the_voice_with_the_words_is_taken(read):
    cue = note("rest", 4) + BACK + note("G5", 4, voice=2, more="<cue/>")
    assert pitches(read(cue, note("C4", 4, "la"))) == [60]
    score = read(note("G5", 4, voice=2) + BACK + note("C4", 4, "la", voice=3))
    assert (pitches(score), score.source) == ([60], 'part 1.2 "Voice"')


def test_a_pianos_left_hand_is_not_taken_for_starting_first(read):
    left = note("C3", 4, voice=5, more="<staff>2</staff>")
    assert pitches(read(note("rest", 4) + BACK + left, note("E5", 4) + BACK + left)) == [76]


def test_the_tune_is_followed_into_another_voice_but_not_into_the_alto(read):
    sung = note("C5", 4, "la")
    fill = note("G5", 4) + BACK + note("D5", 4, "li", voice=2)
    assert pitches(read(sung, fill, sung, note("E5", 4, "lo", voice=2), sung, sung)) == [
        *(72, 74, 72, 76, 72, 72)
    ]
    alto = BACK + note("E4", 4, "la", voice=2)
    assert pitches(read(sung + alto, note("D5", 4) + alto, sung + alto)) == [72, 74, 72]


def test_parts_are_chosen_by_words_then_names_or_by_the_user(read):
    parts = {"Flute": [note("C6", 4)], "Backing": [note("E4", 4)], "Soprano": [note("G4", 4)]}
    assert read(**parts).source == 'part 3 "Soprano"'
    assert pitches(read(**parts, Bass=[note("C3", 4, "la")])) == [48]
    assert pitches(read(**parts, part="flute")) + pitches(read(**parts, part=2)) == [84, 64]
    with pytest.raises(InputError, match='no part \'Oboe\'; it has 1 "Flute", 2 "Backing", 3'):
        read(**parts, part="Oboe")


def test_meters_change(read):
    short, again = attributes(time("2/4")) + note("G4", 2), attributes(time("4/4")) + BAR
    score = read(BAR, short, again, again)
    assert changes(score, "time_signature") == [(16, "2/4"), (24, "4/4")]


@pytest.mark.parametrize(
    ("terms", "quarters", "meter"),
    [
        (["3+2/4"], 5, "5/4"),
        (["3/8", "2/4"], 3.5, "7/8"),
        (["2/1"], 8, "2/1"),
        (["8/32"], 1, "1/4"),
    ],
)
def test_additive_and_rare_meters(read, terms, quarters, meter):
    bar = note("C4", quarters)
    assert meters(read(attributes(time(*terms)) + bar, bar)) == [meter] * 2


def test_irregular_measures_keep_their_barlines(read):
    score = read(note("G4"), BAR, note("C4", 3), note("C4", 5), BAR, note("C4", 3))
    assert meters(score) == ["4/4", "4/4", "3/4", "5/4", "4/4", "4/4"]
    assert score.notes[0].position == 12


@pytest.mark.parametrize(
    ("first", "quarters"),
    [(note("rest", 3) + note("G4"), 4), (note("rest") + note("G4"), 2), (note("rest"), 1)],
)
def test_the_first_bar_is_printed_as_long_as_it_was(read, tmp_path, first, quarters):
    read(first, BAR).save(tmp_path / "b.json")
    load_score(tmp_path / "b.json").save(tmp_path / "b.musicxml")
    measure = ElementTree.parse(tmp_path / "b.musicxml").find("part/measure")
    length = sum(int(duration.text) for duration in measure.iter("duration"))
    assert length == quarters * int(measure.findtext(".//divisions"))


def test_a_measure_is_as_long_as_its_longest_part(read):
    score = read(Voice=[BAR, note("G4"), BAR], Piano=[BAR, BAR, BAR])
    assert (score.changes, score.notes[5].position) == ((), 32)


@pytest.mark.parametrize(
    ("first", "second", "tempo", "seconds"),
    [
        ('<sound tempo="60"/>', '<sound tempo="120"/>', 60, 6),
        (metronome(60), '<sound tempo="240"/>', 60, 5),
        (metronome("c. 30", "half"), metronome(40, dot="<beat-unit-dot/>"), 60, 8),
        ('<sound tempo="0"/>', "", 120, 4),
        ("", metronome(60), 120, 6),
    ],
)
def test_tempos_hold_from_where_they_stand(read, tmp_path, first, second, tempo, seconds):
    assert read(Voice=[BAR, BAR], Piano=[first + BAR, second + BAR]).tempo == tempo
    assert load_performance(tmp_path / "a.musicxml").notes[-1].offset == pytest.approx(seconds)


def test_a_tempo_after_the_pickup_is_the_opening_one(read):
    score = read(note("G4"), metronome(80) + BAR)
    assert (score.tempo, score.changes) == (80, ())


def test_keys_change(read):
    again = attributes(key(3, "minor")) + BAR
    score = read(attributes(key(-1)) + BAR, again, again)
    assert (score.key, changes(score, "key")) == ("F major", [(16, "F# minor")])


@pytest.mark.parametrize(
    ("steps", "semitones", "octaves", "pitch", "tonic"),
    [(-1, -2, 0, 58, "Bb"), (0, 0, -1, 48, "C"), (-5, -9, -1, 39, "Eb")],
)
def test_a_transposing_part_is_read_as_it_sounds(read, steps, semitones, octaves, pitch, tonic):
    interval = f"<diatonic>{steps}</diatonic><chromatic>{semitones}</chromatic>"
    transpose = f"<transpose>{interval}<octave-change>{octaves}</octave-change></transpose>"
    score = read(attributes(key(0), transpose) + harmony("C") + BAR)
    assert (score.notes[0].pitch, score.key) == (pitch, f"{tonic} major")
    assert score.chords[0].label == f"{tonic}:maj"


def test_each_verse_gets_a_pass(read):
    score = read(
        note("C4", more=lyric("two", "part1verse2") + lyric("Mon-", "part1verse1"))
        + note("D4", word="-key")
        + note("E4", more=lyric("two", 2))
        + note("F4", word="talks"),
        note("F4", word="with", more=TIED) + note("G4", 0, "me") + note("A4", 3),
    )
    assert [(n.lyric, n.syllabic) for n in score.notes] == [
        *(("Mon", "begin"), ("key", "end"), (None, None)),
        *(("talks‿with", "single"), ("me", "single")),
        *(("two", "single"), (None, None)) * 2,
        (None, None),
    ]
    assert [word.text for word in score.words] == ["Monkey", "talks", "with", "me", "two", "two"]


def test_chords_and_sections_keep_their_places(read, tmp_path):
    slash = harmony("G", "dominant", "<bass><bass-step>B</bass-step></bass><offset>6</offset>")
    first = direction("<rehearsal>A</rehearsal>") + harmony("A", "minor") + slash + note("C4", 4)
    second = direction("<words>Chorus:</words>") + harmony("F") + harmony("C", "none")
    score = read(first, second + direction("<words>dolce</words>") + note("C4", 4))
    chords = [(0, "A:min"), (12, "G:7/3"), (16, "F:maj"), (24, "N")]
    assert [(chord.position, chord.label) for chord in score.chords] == chords
    assert [(s.position, s.label) for s in score.sections] == [(0, "A"), (16, "Chorus")]
    score.save(tmp_path / "b.musicxml")
    assert load_score(tmp_path / "b.musicxml") == score


def test_chords_may_stand_in_another_part(read):
    assert read(Voice=[BAR], Guitar=[harmony("D") + note("rest", 4)]).chords[0].label == "D:maj"


def test_slashes_are_not_sung_and_crosses_are_spoken(read):
    heads = [f"<notehead>{shape}</notehead>" for shape in ("slash", "x")]
    (only,) = read(note("B4", 2, more=heads[0]) + note("A4", 2, more=heads[1])).notes
    assert (only.position, only.spoken) == (8, True)


def test_triplets_in_coarse_divisions_fill_their_bar(read):
    bar = attributes("<divisions>256</divisions>") + note("C4", 85 / 2) * 12
    score = read(bar, note("D4", 512))
    assert (score.notes[1].position, score.notes[-1].position) == (Fraction(4, 3), 16)


def test_a_placeholder_is_no_title(read):
    heading = "<work><work-title>Untitled score</work-title></work>"
    credit = "<credit><credit-type>title</credit-type><credit-words>Air</credit-words></credit>"
    assert read(BAR, heading=heading + credit).title == "Air"


def test_a_timewise_score(tmp_path):
    opening = attributes("<divisions>2</divisions>")
    bars = "".join(
        f'<measure><part id="P">{each}</part></measure>' for each in (opening + BAR, BAR)
    )
    (tmp_path / "a.xml").write_text(f"<score-timewise>{bars}</score-timewise>")
    assert pitches(load_score(tmp_path / "a.xml")) == [60, 62, 64, 65] * 2


@pytest.mark.parametrize("listed", ["'Bernie's Tune.xml'", "'Tom & Jerry.xml'", "'gone.xml'"])
def test_an_archive_with_a_broken_container_gives_its_only_score(tmp_path, listed):
    with zipfile.ZipFile(tmp_path / "a.mxl", "w") as archive:
        archive.writestr(
            "META-INF/container.xml", f"<container><rootfile full-path={listed}/></container>"
        )
        archive.writestr("__MACOSX/._a.xml", "junk")
        archive.writestr("Bernie's Tune.xml", document(BAR))
    assert len(load_score(tmp_path / "a.mxl").notes) == 4


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("Shift_JIS", "cp932"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("UTF-8", "cp932")],
)
def test_the_encoding_may_not_be_the_declared_one(tmp_path, declared, saved):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n' + document(note("C4", 4, "さくら"))
    (tmp_path / "a.xml").write_bytes(text.encode(saved))
    assert load_score(tmp_path / "a.xml").notes[0].lyric == "さくら"


def test_a_file_of_countless_elements_is_refused_before_it_is_parsed(tmp_path):
    (tmp_path / "a.musicxml").write_text("<score-partwise>" + "<a/>" * 2_000_000)
    with pytest.raises(InputError, match=r"a\.musicxml: holds over the limit of 2,000,000 XML"):
        load_score(tmp_path / "a.musicxml")
