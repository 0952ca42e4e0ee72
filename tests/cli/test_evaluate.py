import json
from dataclasses import replace
from pathlib import Path

from t3ms.pages.comparison import COLOURS
from tests.melodies import written

SCORE = written([4, 4, 4, 4], [60, 62, 64, 65])


def test_folders_of_any_formats_are_paired_by_name(t3ms):
    for path in (
        "ref/a.csv",
        "ref/b.musicxml",
        "ref/c.csv",
        "est/a.mid",
        "est/a.json",
        "est/b.csv",
    ):
        SCORE.save(path)
    status, out, err = t3ms("evaluate", "ref", "est", "--json")
    result = json.loads(out)
    assert {name: song["note_f"] for name, song in result["songs"].items()} == {
        "a": 1,
        "b": 1,
        "c": 0,
    }
    assert (status, result["mean"]["note_f"], result["missing"]) == (0, 2 / 3, ["c"])
    assert "missing" in err and err.strip().endswith(": c")
    assert "note_f" in t3ms("evaluate", "ref", "est")[1]


def test_a_missing_song_does_not_turn_null_into_zero(t3ms):
    SCORE.save("ref/a.csv"), SCORE.save("ref/b.csv")
    Path("est").mkdir()
    Path("est/a.txt").write_text("0 0.5 60\n")
    assert json.loads(t3ms("evaluate", "ref", "est", "--json")[1])["mean"]["cn1_f"] is None


def test_st500s_layout_meets_the_names_that_transcribe_gives(t3ms):
    Path("valid/7").mkdir(parents=True)
    Path("valid/7/Mixture.mp3").touch()
    Path("annotations.json").write_text('{"7": [[0, 0.5, 60]], "8": [[0, 1, 50]]}')
    written([4]).save("est/7-Mixture.json")
    for reference, estimate in (("valid", "est"), ("annotations.json", "est/7-Mixture.json")):
        result = json.loads(t3ms("evaluate", reference, estimate, "--json")[1])
        assert (list(result["songs"]), result["mean"]["note_f"]) == (["7"], 1)


def test_an_unreadable_estimate_fails_and_the_rest_is_scored(t3ms):
    SCORE.save("ref/a.csv"), SCORE.save("ref/b.csv"), SCORE.save("est/a.csv")
    Path("est/b.json").write_text("{")
    status, out, err = t3ms("evaluate", "ref", "est", "--json")
    assert (status, json.loads(out)["mean"]["note_f"]) == (1, 0.5)
    assert "b.json: line 1" in err


def test_compare_colours_each_kind_of_error(t3ms, song_file):
    SCORE.save("ref.csv")
    written([4, 2, 2, 4], [61, 62, 70, 64]).save("<b>.json")
    assert t3ms("compare", "ref.csv", "<b>.json", "--audio", song_file, "-o", "out")[0] == 0
    page = Path("out/ref.compare.html").read_text()
    for colour in COLOURS.values():
        assert page.count(f'class="note" color="{colour}"') == 1
    assert "onset_f 0.750" in page and "<b>" not in page and "data:audio/mpeg" in page
    assert Path("out/ref.compare.png").read_bytes().startswith(b"\x89PNG")


def test_two_systems_are_compared_song_by_song(t3ms):
    """B has one more right note in every song, which the songs' own spread would hide."""
    for right in range(4):
        SCORE.save(f"ref/{right}.csv")
        for system, count in (("a", right), ("b", right + 1)):
            pitches = [60, 62, 64, 65][:count] + [70] * (4 - count)
            written([4] * 4, pitches).save(f"{system}/{right}.csv")
    result = json.loads(t3ms("evaluate", "ref", "a", "b", "--json")[1])
    assert result["difference"]["note_f"] == {
        "first": 0.375,
        "second": 0.625,
        "mean": 0.25,
        "ci95": [0.25, 0.25],
        "songs": 4,
    }
    assert result["ci95"]["note_f"][1] > result["other"]["ci95"]["note_f"][0]
    rows = {
        line.split()[0]: line for line in t3ms("evaluate", "ref", "a", "b")[1].split("\n") if line
    }
    assert rows["note_f"].endswith("*") and not rows["onset_f"].endswith("*")


def test_midi_gives_the_times_and_musicxml_of_its_name_the_bars(t3ms):
    SCORE.save("ref/a.mid")
    untimed = [replace(n, onset=None, offset=None, position=n.position + 4) for n in SCORE.notes]
    replace(SCORE, notes=untimed, beats=(), downbeats=()).save("ref/a.musicxml")
    SCORE.save("est/a.json")
    mean = json.loads(t3ms("evaluate", "ref", "est", "--json")[1])["mean"]
    assert (mean["note_f"], mean["beat_f"], mean["downbeat_f"]) == (1, 1, 0)
    assert "times from .mid, bars and values from .musicxml" in t3ms("evaluate", "ref", "est")[1]


def test_the_choice_among_other_files_of_one_name_is_stated(t3ms):
    SCORE.save("ref/a.mid"), SCORE.save("ref/a.csv"), SCORE.save("est/a.json")
    assert "ref: read .csv, not .mid (1 song)" in t3ms("evaluate", "ref", "est")[1]


def test_a_hooktheory_clip_is_judged_as_written(t3ms):
    notes = [[n.onset, n.offset, n.pitch - 24] for n in SCORE.notes]
    clip = {"sung": True, "key": "D dorian", "notes": notes, "downbeats": [notes[0][0]]}
    Path("ref").mkdir()
    Path("ref/a.json").write_text(json.dumps(clip))
    Path("ref/b.json").write_text(json.dumps(clip | {"sung": False}))
    SCORE.save("est/a.json"), written([4]).save("est/b.json")
    mean = json.loads(t3ms("evaluate", "ref", "est", "--json")[1])["mean"]
    assert (mean["as_written_f"], mean["clean_bars"], mean["stray_notes"]) == (1, 1, 0.25)
    assert mean["note_f"] is None and mean["key_score"] is None
    assert "clean_bars" in t3ms("evaluate", "ref", "est")[1]
