"""Other people's MIDI files, read as the standard says."""

import io
import struct
from itertools import accumulate

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms import InputError, InputWarning, load_score
from t3ms.formats.reading import load_performance

PITCHES = [67, 72, 71, 69, 67, 64, 65, 67, 69, 67] * 2
LENGTHS = [1, 1.5, 0.5, 1, 2, 1, 1, 1, 1, 2] * 2  # quarters: a waltz with a pickup


def line(pitches=PITCHES, lengths=LENGTHS, start=0, channel=0):
    events = []
    for pitch, length, at in zip(pitches, lengths, accumulate([start, *lengths]), strict=False):
        events.append((at, mido.Message("note_on", note=pitch, channel=channel)))
        events.append((at + length, mido.Message("note_off", note=pitch, channel=channel)))
    return events


def meta(at, kind, **fields):
    return at, mido.MetaMessage(kind, **fields)


def meter(at, top, bottom=4):
    return meta(at, "time_signature", numerator=top, denominator=bottom)


def tempo(at, bpm):
    return meta(at, "set_tempo", tempo=mido.bpm2tempo(bpm))


def named(name, events):
    return [meta(0, "track_name", name=name), *events]


def midi_bytes(*tracks, charset="utf-8"):
    midi = mido.MidiFile(ticks_per_beat=480, charset=charset)
    for events in tracks:
        events = sorted(events, key=lambda event: round(480 * event[0]))
        waits = np.diff([0, *(round(480 * at) for at, _ in events)]).tolist()
        timed = (message.copy(time=wait) for (_, message), wait in zip(events, waits, strict=True))
        midi.tracks.append(mido.MidiTrack(timed))
    midi.save(file=(buffer := io.BytesIO()))
    return buffer.getvalue()


WALTZ = [meter(0, 3), tempo(0, 100)]


@pytest.fixture
def read(tmp_path):
    def read(*tracks, track=None, charset="utf-8"):
        content = (
            tracks[0] if isinstance(tracks[0], bytes) else midi_bytes(*tracks, charset=charset)
        )
        (tmp_path / "a.mid").write_bytes(content)
        return load_score(tmp_path / "a.mid", track=track)

    return read


def pitches(score):
    return [note.pitch for note in score.notes]


def changes(score, name):
    return [(c.position, getattr(c, name)) for c in score.changes if getattr(c, name)]


@pytest.mark.parametrize(
    ("sung", "other"),
    [
        ("Lead Vocal", "Backing Vocal"),
        ("Soprano", "Closing bass"),
        ("Lead", "Voice Oohs"),
        ("Melo", "Sub Vocal"),
        ("Vocal", "Lead Guitar"),
        ("MELODY", "CounterMelody"),
        ("Vocal 1", "Vocal 2"),
        ("Track 2", "BG_Vox"),
        ("主旋律", "伴奏"),
    ],
)
def test_the_sung_track_is_known_by_its_name(read, sung, other):
    score = read(WALTZ, named(other, line([p + 4 for p in PITCHES])), named(sung, line()))
    assert (pitches(score), score.source) == (PITCHES, f'track 2 "{sung}"')


def test_with_no_names_the_most_tuneful_channel_is_taken(read):
    bass, arpeggio = line([43, 48] * 6, [2] * 12), line([72, 79, 84, 91] * 24, [0.25] * 96, 0, 1)
    score = read([*WALTZ, *bass, *arpeggio, *line(channel=3), *line(channel=9)])
    assert (pitches(score), score.source) == (PITCHES, "track 1.4")


def test_the_track_under_the_words_is_taken(read):
    words = [meta(at, "lyrics", text="la ") for at, m in line() if m.type == "note_on"]
    busy = line([72, 74, 76, 77] * 12, [0.5] * 48)
    assert pitches(read(WALTZ + words, named("Melody", busy), line())) == PITCHES


def test_another_track_can_be_asked_for(read):
    tracks = WALTZ, named("Voice", line()), named("Fretless Bass", line([40], [3]))
    assert pitches(read(*tracks, track="bass")) == pitches(read(*tracks, track=2)) == [40]
    with pytest.raises(InputError, match='no track \'Oboe\'; it has 1 "Voice", 2 "Fretless Bass"'):
        read(*tracks, track="Oboe")


def test_a_keyboard_part_gives_its_top_line(read):
    left = line([48, 52, 55] * 16, [0.5] * 48)
    assert pitches(read(WALTZ, line() + left)) == PITCHES


@pytest.mark.parametrize(
    ("conductor", "lengths", "signature", "bpm"),
    [
        ([meter(0, 4), tempo(0, 120)], [4, 2, 2, 4, 4, 2, 2], "4/4", 120),
        ([meter(0, 4), tempo(0, 120)], LENGTHS, "4/4", 120),
        ([tempo(0, 70)], [0.5] * 20, "4/4", 70),
        ([meter(0, 3), tempo(0, 200), meter(12, 3)], LENGTHS, "3/4", 200),
        ([meter(0, 6, 8), tempo(0, 90)], [1, 0.5] * 10, "6/8", 60),
        ([meter(0, 11, 8), tempo(0, 50)], [0.5] * 20, "11/8", 100),
    ],
)
def test_a_grid_that_the_notes_lie_on_is_kept(read, conductor, lengths, signature, bpm):
    score = read(conductor, line(lengths=lengths, start=2))
    assert (score.time_signature, score.tempo, score.changes) == (signature, bpm, ())
    assert [n.value for n in score.notes] == [4 * length for length in lengths]
    assert score.notes[0].position == 8


def test_notes_played_to_a_click_are_written_on_its_grid(read):
    late = np.random.default_rng(0).normal(0, 0.025, 40)
    score = read(WALTZ, [(at + by, m) for (at, m), by in zip(line(start=2), late, strict=True)])
    assert [n.position / 4 for n in score.notes] == list(accumulate([2, *LENGTHS[:-1]]))


def test_a_free_tune_over_sequenced_drums_keeps_the_grid(read):
    free = line(lengths=np.random.default_rng(0).uniform(0.7, 1.6, 20).tolist())
    score = read([meter(0, 5), tempo(0, 77)], free, line([36] * 25, [1] * 25, channel=9))
    assert (score.time_signature, score.tempo, score.downbeats[0]) == ("5/4", 77, 0)


@pytest.mark.parametrize("bpm", [80, 90, 97])
def test_the_default_grid_is_not_believed_of_notes_at_another_pace(read, tmp_path, bpm):
    read([meter(0, 4), tempo(0, 120)], line(lengths=[each * 120 / bpm for each in LENGTHS]))
    assert not load_performance(tmp_path / "a.mid").beats


def test_one_beat_a_bar_is_a_placeholder(read):
    score = read([meter(0, 1), tempo(0, 100)], line())
    assert (score.time_signature, score.tempo, score.notes[0].position) == ("3/4", 100, 8)


def test_a_shifted_grid_keeps_its_tempo(read):
    score = read(WALTZ, line(start=0.37))
    assert (score.tempo, [n.position % 12 for n in score.notes[:3]]) == (100, [8, 0, 6])


def test_a_short_first_bar_is_a_pickup(read):
    score = read([meter(0, 1), meter(1, 3), tempo(0, 100)], line())
    assert (score.time_signature, score.changes, score.notes[0].position) == ("3/4", (), 8)
    assert score.notes[1].onset == score.downbeats[0] == pytest.approx(0.6)


def test_changes_of_key_meter_and_tempo_are_kept_through_every_format(read, tmp_path):
    keys = [meta(0, "key_signature", key="F"), meta(10, "key_signature", key="F#m")]
    conductor = [*keys, meter(0, 4), meter(8, 2), meter(10, 6, 8), tempo(0, 84), tempo(10, 126)]
    score = read(conductor, line(lengths=[1] * 20))
    for name in ("b.mid", "b.musicxml", "b.json"):
        score.save(tmp_path / name)
        again = load_score(tmp_path / name)
        assert (again.key, again.tempo, changes(again, "key")) == (
            "F major",
            84,
            [(40, "F# minor")],
        )
        assert changes(again, "time_signature") == [(32, "2/4"), (40, "6/8")]
        assert changes(again, "tempo") == [(40, 84)]
        assert [n.position for n in again.notes] == list(range(0, 80, 4))


def test_drift_and_a_ritardando_are_no_tempo_marks(read):
    bpms = [100, 101, 99, 100] * 5 + [94, 88, 80, 70]
    score = read([meter(0, 3), *(tempo(at, bpm) for at, bpm in enumerate(bpms))], line())
    assert (score.tempo, score.changes) == (100, ())
    assert score.notes[-1].offset == pytest.approx(sum(60 / bpm for bpm in bpms), abs=1e-3)


def test_c_major_is_believed_only_if_the_notes_agree(read):
    conductor = [*WALTZ, meta(0, "key_signature", key="C")]
    assert read(conductor, line([67, 69, 71, 74, 67] * 4)).key == "C major"
    assert read(conductor, line([64, 66, 68, 69, 71, 73, 75, 76] * 2)).key == "E major"


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("lyrics", ["Frè", "re ", None, "Jac", "ques\r", "Dor", "mez "]),
        ("lyrics", ["Frè-", "re", "-", "Jac-", "ques\n", "Dor-", "mez"]),
        ("text", ["\\Frè", "re", None, " Jac", "ques", "/Dor", "mez"]),
    ],
)
@pytest.mark.parametrize("charset", ["utf-8", "cp1252"])
def test_words_are_kept(read, tmp_path, kind, texts, charset):
    events = [meta(at, kind, text=text) for at, text in enumerate(texts) if text]
    heading = [meta(0, "text", text="@KMIDI KARAOKE FILE"), meta(0, "text", text="@TAir")]
    score = read(WALTZ + heading, events, line(lengths=[1] * 7), charset=charset)
    score.save(tmp_path / "b.mid")
    for each in (score, load_score(tmp_path / "b.mid")):
        assert [n.lyric for n in each.notes] == ["Frè", "re", None, "Jac", "ques", "Dor", "mez"]
        lines = [(word.text, word.starts_line) for word in each.words]
        assert lines == [("Frère", True), ("Jacques", False), ("Dormez", True)]
        assert each.title == "Air"


def test_each_chinese_character_is_a_word(read):
    events = [meta(at, "lyrics", text=text) for at, text in enumerate("月亮代表我的心")]
    score = read(named("童年", WALTZ), events + line(lengths=[1] * 7), charset="gbk")
    assert (score.title, [word.text for word in score.words]) == ("童年", list("月亮代表我的心"))


def test_markers_are_sections_or_chords(read, tmp_path):
    texts = {0: "Verse", 1: "Am", 3: "G7/B", 6: "N.C.", 12: "C"}
    score = read(WALTZ + [meta(at, "marker", text=text) for at, text in texts.items()], line())
    score.save(tmp_path / "b.mid")
    for each in (score, load_score(tmp_path / "b.mid")):
        chords = [(chord.position, chord.label) for chord in each.chords]
        assert chords == [(4, "A:min"), (12, "G:7/3"), (24, "N"), (48, "C:maj")]
        assert [(s.position, s.label) for s in each.sections] == [(0, "Verse")]
    score = read([*WALTZ, meta(0, "marker", text="A"), meta(12, "marker", text="B")], line())
    assert (score.chords, [s.label for s in score.sections]) == ((), ["A", "B"])


@pytest.mark.parametrize("name", ["Chords", "MIDI 01"])
def test_a_track_of_block_chords(read, name):
    voices = ([45, 47], [48, 50], [52, 55])
    blocks = [event for voice in voices for event in line(voice, [3, 3])]
    score = read(WALTZ, line(), named(name, blocks))
    assert [(c.position, c.label) for c in score.chords] == [(0, "A:min"), (12, "G:maj/3")]


PLAIN = midi_bytes([*WALTZ, meta(0, "key_signature", key="G")], line())


@pytest.mark.parametrize(
    "content",
    [
        PLAIN[:14] + b"XFIH\0\0\0\4MTrk" + PLAIN[14:] + b"XFKM\0\0\0\0",
        b"RIFF\0\0\0\0RMIDdata" + struct.pack("<I", len(PLAIN)) + PLAIN + b"LIST\4\0\0\0INFO",
        b"MThd\0\0\0\x08" + PLAIN[8:14] + b"\0\0" + PLAIN[14:],
        PLAIN.replace(b"\xff\x59\2\1\0", b"\xff\x59\2\x13\xff"),
        PLAIN + bytes(100),
    ],
    ids=["alien chunks", "RMID", "a longer header", "an impossible key", "padding"],
)
@pytest.mark.filterwarnings("error::t3ms.InputWarning")
def test_what_the_standard_says_to_skip(read, content):
    assert pitches(read(content)) == PITCHES


def test_smpte_time(read):
    score = read(PLAIN[:12] + bytes([256 - 25, 40]) + PLAIN[14:])
    assert [n.onset for n in score.notes[:3]] == [0, 0.48, 1.2]


def test_a_note_that_is_never_released_ends_with_its_track(read):
    assert pitches(read(WALTZ, [*line()[:-1], meta(24, "end_of_track")])) == PITCHES


def test_a_truncated_file_is_used_with_a_warning(read):
    with pytest.warns(InputWarning, match="truncated"):
        assert pitches(read(PLAIN[:-60]))[:10] == PITCHES[:10]


@pytest.mark.filterwarnings("ignore::t3ms.InputWarning")
@given(edits=st.dictionaries(st.integers(8, len(PLAIN) - 1), st.integers(0, 255), max_size=6))
def test_a_damaged_file_gives_a_score_or_is_named(read, edits):
    try:
        score = read(bytes(edits.get(at, byte) for at, byte in enumerate(PLAIN)))
    except InputError as error:
        assert "a.mid: " in str(error)
    else:
        assert all(note.value > 0 for note in score.notes)


def test_the_result_line_names_the_track(t3ms, tmp_path):
    tracks = named("Voice", line()), named("Bass", line([40], [3]))
    (tmp_path / "a.mid").write_bytes(midi_bytes(WALTZ, *tracks))
    command = "score", "a.mid", "--format", "json"
    assert '20 notes, C major, 3/4, 100 BPM, from track 1 "Voice" ->' in t3ms(*command)[1]
    assert 'from track 2 "Bass"' in t3ms(*command, "--track", "Bass")[1]
    status, _, said = t3ms("score", "a.json", "--track", "Bass")
    assert status == 1 and "a.json: has no tracks or parts" in said
