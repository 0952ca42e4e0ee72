"""The song's page, used in headless Chromium as a musician would."""

import shutil
from dataclasses import replace
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from t3ms import load_score
from t3ms.music.edits import bars, marks
from tests.app.song_page import TUNE, click, expect_refusal, open_song, press, rhythm, settle
from tests.app.test_passes import verses
from tests.melodies import written
from tests.music.test_edits import lyrics, sung


def choose(page, note_id, **options):
    page.locator(f'[data-note="{note_id}"] .notehead').first.click(**options)


def first_heard(page):
    if page.is_enabled("#mix"):
        page.select_option("#mix", "notes")
    page.evaluate("heard.length = 0")
    page.click("#play")
    page.wait_for_function("() => heard.length > 0")
    page.click("#play")
    return page.evaluate("heard[0]")


def marked(page, name):
    ids = page.eval_on_selector_all(f"#sheet .{name}", "all => all.map(n => +n.dataset.note)")
    return sorted(set(ids))


def in_roll(page, seconds):
    """The point at half height, while the roll has not moved."""
    box = page.locator("#roll").bounding_box()
    return box["x"] + 110 * (seconds + 0.3), box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start), page.mouse.down(), page.mouse.move(*end, steps=3), page.mouse.up()
    settle(page)


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def doubted(score):
    return replace(score, notes=tuple(replace(note, confidence=0.2) for note in score.notes))


def test_every_edit_of_a_note_by_keyboard_and_all_undone(page, server):
    score = written([4, 4, 4, -4, 8, 8], TUNE)
    path = open_song(page, server, score)
    press(page, "ArrowRight ArrowRight Shift+ArrowUp s ArrowRight ArrowDown")
    assert rhythm(path, 3) == [(0, 4, 60), (4, 2, 74), (6, 2, 73)]
    press(page, "m ArrowRight Delete a")
    assert rhythm(path, 9)[2:] == [(6, 6, 73), (24, 8, 67), (32, 4, 67)]
    press(page, "4 . Shift+ArrowRight + x")
    assert rhythm(path, 9)[3:] == [(24, 9, 67), (33, 4, 67)]
    edited = load_score(path)
    shown = page.eval_on_selector_all("[data-note]", "all => all.map(head => +head.dataset.note)")
    assert set(shown) == {note.id for note in edited.notes}
    assert edited.notes[-1].spoken
    press(page, "Control+z " * 11)
    assert load_score(path) == score
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    press(page, "Control+Shift+z " * 11)
    assert load_score(path) == edited


def test_notes_are_dragged_and_added_in_the_piano_roll(page, server):
    path = open_song(page, server, written([-4, 4, -8, 4], [60, 60]))
    page.keyboard.press("ArrowRight")
    row = (page.locator("#roll").bounding_box()["height"] - 32) / 9
    drag(page, in_roll(page, 0.98), in_roll(page, 1.23))
    assert rhythm(path, 1) == [(4, 6, 60)]
    page.mouse.dblclick(*in_roll(page, 3))
    settle(page)
    x, y = in_roll(page, 2)
    drag(page, in_roll(page, 2.25), (x, y - 2 * row))
    assert rhythm(path, 3)[1:] == [(14, 4, 62), (24, 4, 60)]


def test_words_chords_and_the_songs_settings(page, server):
    path = open_song(page, server, written([4] * 16, TUNE))
    page.locator('[data-note="0"] .notehead').click()
    page.keyboard.type("lone two\n")
    page.locator('[data-note="0"] .notehead').click()
    page.keyboard.type(">cC  G7,Am\n")
    page.get_by_label("Section").fill("Chorus")
    press(page, "Enter")
    score = load_score(path)
    assert [note.lyric for note in score.notes[:3]] == [None, "one", "two"]
    assert [(c.position, c.label) for c in score.chords] == [
        (0, "C:maj"),
        (8, "G:7"),
        (16, "A:min"),
    ]
    assert [(each.position, each.label) for each in score.sections] == [(16, "Chorus")]
    page.keyboard.type("cHello\n")
    expect_refusal(page, "Hello")
    expect(page.get_by_label("Chord", exact=True)).to_have_value("Am")

    page.get_by_label("Capo").fill("2")
    click(page, "Transpose up", "Double tempo", "Halve tempo", "Transpose up")
    page.get_by_label("Tempo", exact=True).fill("116")
    page.locator('[data-note="1"] .notehead').click()
    click(page, "Bar starts here")
    page.locator('[data-note="9"] .notehead').click()
    page.get_by_label("Set for").select_option("bar")
    page.get_by_label("Key", exact=True).select_option("G major")
    page.get_by_label("Meter", exact=True).select_option("3/4")
    page.get_by_label("Written length").select_option("Triplet quarter")
    settle(page)
    score = load_score(path)
    assert (score.key, score.capo, score.tempo, score.transposition) == ("D major", 2, 116, 2)
    assert [(c.position, c.key, c.time_signature) for c in score.changes] == [
        (48, "G major", "3/4")
    ]
    assert (score.notes[1].position, score.notes[9].value) == (16, Fraction(8, 3))


def test_one_key_plays_the_next_doubt_and_one_fixes_the_other_chorus(page, server, song_file):
    score = written([4] * 32, TUNE * 2, audio=server.folder / "song.wav")
    notes = (replace(n, confidence=0.2 if n.id in (3, 5) else 0.9) for n in score.notes)
    shutil.copy(song_file, server.folder)
    path = open_song(page, server, replace(score, notes=tuple(notes)))
    page.evaluate("() => { audio.onplay = () => { window.from = audio.currentTime; }; }")
    press(page, "n")
    page.wait_for_function("() => window.from && document.querySelector('audio').paused")
    assert 0.5 < page.evaluate("window.from") < 1.5
    expect(page.locator("#selected")).to_have_text("F4 in bar 1")
    press(page, "k")
    expect(page.locator("#selected")).to_have_text("A4 in bar 2")
    press(page, "ArrowUp")
    expect(page.locator("#doubt")).to_have_text("No doubts left")
    expect(page.locator("#repeat")).to_have_text("Same fix in bar 6")
    press(page, "r")
    assert [note.pitch for note in load_score(path).notes] == [*TUNE[:5], 70, *TUNE[6:]] * 2


def test_a_tab_that_is_behind_says_so_and_catches_up(page, server):
    path = open_song(page, server, written([4] * 4))
    server.edit(path.name, do="title", text="From the other tab")
    press(page, "ArrowRight ArrowUp")
    expect_refusal(page, "was changed in another tab")
    expect(page.get_by_label("Title")).to_have_value("From the other tab")
    press(page, "ArrowDown")
    assert (load_score(path).title, rhythm(path, 1)) == ("From the other tab", [(0, 4, 59)])


def test_fixes_in_two_places_are_both_copied_but_not_over_the_users_own(page, server):
    path = open_song(page, server, written([4] * 48, TUNE * 3))
    for note_id, keys in ((37, "ArrowDown"), (5, "4"), (13, "ArrowUp")):
        choose(page, note_id)
        press(page, keys)
    expect(page.locator("#repeat")).to_have_text("Same fix in bars 6, 8, 12")
    press(page, "r")
    notes = load_score(path).notes
    assert [(notes[at].pitch, notes[at].value) for at in (5, 21, 37)] == [(69, 2), (68, 2), (68, 4)]
    assert [note.pitch for note in notes[13::16]] == [70] * 3 and len(notes) == 48
    assert marked(page, "touched") == [21, 29, 45]
    press(page, "r")
    expect(page.locator("#report")).to_have_text("No fix is waiting to be copied.")


def test_a_new_length_is_heard_and_only_the_last_one_counts(page, server, song_file):
    shutil.copy(song_file, server.folder)
    score = doubted(written([4] * 12, audio=server.folder / "song.wav"))
    path = open_song(page, server, score)
    choose(page, 0)
    press(page, "7")
    expect(page.locator("#report")).to_have_text(
        "This also moved 3 notes in bar 2, and shortened a note in bar 2."
    )
    assert marked(page, "touched") == [1, 2, 3, 4]
    assert marked(page, "unsure") == list(range(1, 12))
    press(page, "6")
    assert first_heard(page) == [60, pytest.approx(1, abs=0.2)]
    assert load_score(path).notes[0].offset == 0.5
    choose(page, 0)
    page.get_by_label("Written length").focus()
    press(page, "ArrowDown ArrowDown" + " ArrowUp" * 6)
    assert rhythm(path, 12) == [(0, 2, 60), *((n.position, 4, n.pitch) for n in score.notes[1:])]


def test_in_the_roll_a_note_stops_at_its_neighbour_and_nothing_slips(page, server):
    path = open_song(page, server, written([4, -4, 4, -64, 4], [60] * 3))
    page.keyboard.press("ArrowRight")
    drag(page, in_roll(page, 1.25), in_roll(page, 0.1))
    assert rhythm(path, 2) == [(0, 4, 60), (4, 4, 60)]
    seconds = int((page.locator("#roll").bounding_box()["width"] * 0.96 / 110 - 0.3) * 8) / 8
    page.mouse.dblclick(*in_roll(page, seconds), delay=60)
    settle(page)
    assert rhythm(path, 3)[2] == (8 * seconds, 4, 60)
    choose(page, 1)
    press(page, "m")
    expect_refusal(page, "after a long rest")
    expect(page.locator("#saved")).to_have_text("Edit not made")
    page.get_by_label("Paper").select_option("letter")
    expect(page.locator("#saved")).to_have_text("Saved")
    expect(page.locator("#message")).to_be_hidden()


def test_the_roll_zooms_and_a_passage_is_dragged_along_its_top(page, server):
    path = open_song(page, server, written([4, -60, 4], [60] * 2))
    page.keyboard.press("ArrowRight")
    top = page.locator("#roll").bounding_box()["y"] + 6
    drag(page, (in_roll(page, 0)[0], top), (in_roll(page, 3)[0], top))
    expect(page.locator("#selected")).to_have_text("1 note in bars 1–2")
    press(page, "z Shift+Z z")
    page.mouse.dblclick(*in_roll(page, 3))
    settle(page)
    assert rhythm(path, 2)[1] == (16, 4, 60)


def test_keys_act_on_the_note_that_was_chosen_while_saving_is_slow(page, server):
    path = open_song(page, server, written([4] * 4, [60] * 4))
    held = []
    page.route("**/edit?*", lambda route: held.append(route), times=1)
    choose(page, 0)
    page.keyboard.press("ArrowUp"), page.keyboard.press("ArrowUp")
    choose(page, 2)
    page.keyboard.press("ArrowDown")
    held[0].continue_()
    settle(page)
    assert [note.pitch for note in load_score(path).notes] == [62, 60, 59, 60]


def test_an_edit_whose_answer_is_lost_is_made_once_and_shown(page, server):
    path = open_song(page, server, written([4] * 4))
    page.route("**/edit?*", lambda route: (route.fetch(), route.abort()), times=1)
    choose(page, 0)
    press(page, "ArrowUp")
    assert "Failed to load" in page.problems.pop()
    assert (page.inner_text("#saved"), rhythm(path, 1)) == ("Saved", [(0, 4, 61)])
    expect(page.locator("#selected")).to_have_text("C♯4 in bar 1")


def test_a_tempo_is_only_a_mark_and_an_odd_bar_can_be_set_back(page, server, song_file):
    shutil.copy(song_file, server.folder)
    score = marks.set_chord(written([6, 3, 3] * 8, audio=server.folder / "song.wav"), 60, "F")
    score = bars.set_meter(bars.start_bar(score, 24), "3/4", 72)
    path = open_song(page, server, score)
    page.get_by_label("Tempo", exact=True).fill("80")
    press(page, "Enter")
    assert load_score(path) == replace(score, tempo=80)
    choose(page, 4)
    page.get_by_label("Set for").select_option("bar")
    page.get_by_label("Meter", exact=True).select_option("4/4")
    expect(page.locator("#report")).to_have_text("This also cut short bar 5.")
    assert [(c.position, c.time_signature) for c in load_score(path).changes] == [(72, "3/4")]
    page.get_by_label("Set for").select_option("song")
    page.get_by_text("Wrong beat?").click()
    click(page, "Find the rhythm again")
    assert [note.value for note in load_score(path).notes[:3]] == [4, 2, 2]


def test_typing_goes_off_the_beat_past_the_end_and_erases(page, server):
    path = open_song(page, server, marks.set_chord(sung(written([2, 2, 12]), "a b c"), 0, "C"))
    choose(page, 1)
    page.keyboard.type("cG,Am,F,,D\n")
    settle(page)
    assert [chord.position for chord in load_score(path).chords] == [0, 2, 16, 32, 64]
    page.locator('[data-chord="2"]').click()
    press(page, "Backspace Space Enter")
    assert [chord.position for chord in load_score(path).chords] == [0, 16, 32, 64]
    choose(page, 0)
    press(page, "l Backspace Space Space")
    page.keyboard.type("x y z\n")
    expect(page.locator("#message")).to_contain_text("no place for: y z")
    assert lyrics(load_score(path)) == "_ b x"
    choose(page, 0)
    press(page, "l a Space Backspace Space Enter")  # faster than it is saved
    assert lyrics(load_score(path)) == "a _ x"


def test_without_a_recording_the_new_key_is_played_at_the_chosen_speed(page, server):
    open_song(page, server, written([4] * 4))
    page.select_option("#speed", "0.5")
    choose(page, 0)
    click(page, "Transpose up", "Insert bar")
    choose(page, 0)
    assert first_heard(page) == [61, pytest.approx(1, abs=0.25)]


def test_a_passage_is_selected_copied_moved_simplified_and_deleted(page, server):
    path = open_song(page, server, written([3, 5, 8, -16, 16], [60, 62, 64, 65]))
    choose(page, 0)
    press(page, "Control+Shift+ArrowRight q")
    expect(page.locator("#selected")).to_have_text("2 notes in bar 1")
    assert [value for _, value, _ in rhythm(path, 2)] == [2, 6]
    press(page, "] Control+c")
    page.locator("#sheet .mRest").click()
    press(page, "Control+v Shift+ArrowUp Shift+ArrowRight")
    assert rhythm(path, 9)[3:] == [(17, 2, 72), (19, 6, 74), (25, 8, 76), (33, 15, 65)]
    expect(page.locator("#report")).to_have_text("This also shortened a note in bar 3.")
    heads = page.locator("#sheet .notehead")
    drag(page, middle(heads.nth(0)), middle(heads.nth(1)))
    choose(page, 2, modifiers=["Shift"])
    expect(page.locator("#sheet .tint")).to_have_count(1)
    press(page, "Delete")
    assert rhythm(path, 1) == [(17, 2, 72)]
    press(page, "Control+Delete")
    assert rhythm(path, 1) == [(1, 2, 72)]


def test_a_rest_a_slash_and_a_sections_box_are_places_to_work(page, server):
    score = marks.set_chord(written([4, -6, 6, -16, 16, 16], [60, 62, 64, 65]), 0, "C")
    path = open_song(page, server, marks.set_section(score, 32, "Verse"))
    page.locator("#sheet .rest").nth(1).click()
    press(page, "a")
    assert rhythm(path, 2)[1] == (8, 2, 60)
    page.locator("#sheet .note:not([data-note])").nth(2).click()
    page.keyboard.type("cG\n")
    page.locator("#sheet .reh").last.click()
    expect(page.locator("#selected")).to_have_text("2 notes in bars 3–4")
    page.keyboard.type("Chorus\no")
    expect(page.locator("#loop")).to_be_checked()
    page.wait_for_function("() => !audio.paused && audio.currentTime >= 4")
    returned = """() => new Promise((done) => {
        audio.currentTime = 7.9;
        audio.onseeking = () => audio.currentTime < 7 && done(audio.currentTime);
    })"""
    assert page.evaluate(returned) == pytest.approx(4, abs=0.05)
    score = load_score(path)
    assert (score.chords[1].position, score.sections[0].label) == (24, "Chorus")


def test_a_russian_keyboard_credits_and_the_name_of_a_download(page, server):
    path = open_song(page, server, written([4] * 4, title="AC/DC: 1.5?"))
    choose(page, 0)
    for key, code in (("ы", "KeyS"), ("ю", "Period")):
        page.dispatch_event("#staff", "keydown", {"key": key, "code": code})
    page.get_by_text("Credits").click()
    page.get_by_placeholder("Composer").fill("Глинка")
    press(page, "Enter")
    assert (rhythm(path, 2), load_score(path).composer) == ([(0, 3, 60), (3, 1, 60)], "Глинка")
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Score JSON").click()
    assert download.value.suggested_filename == "AC-DC_ 1.5_.json"


def test_a_finger_has_large_targets_and_selects_a_passage(browser, server):
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
    with browser.new_context(**phone) as context:
        page = context.new_page()
        open_song(page, server, written([4] * 4))
        for tab in page.locator("#tabs button").all():
            tab.tap()
            boxes = (each.bounding_box() for each in page.locator("button:visible").all())
            assert min(min(box["width"], box["height"]) for box in boxes) >= 44
        x, y = middle(page.locator('[data-note="1"] .notehead'))
        page.touchscreen.tap(x + 12, y + 18)
        page.get_by_role("button", name="Passage").tap()
        page.get_by_role("button", name="Select…").tap()
        page.locator('[data-note="3"] .notehead').tap()
        expect(page.locator("#selected")).to_have_text("3 notes in bar 1")


def test_the_folded_page_is_edited_for_every_pass_and_printed_without_controls(page, server):
    path = open_song(page, server, verses())
    press(page, "f")
    expect(page.locator("#sheet [data-note]")).to_have_count(32)
    page.locator("#sheet .verse", has_text="b5").click()
    page.keyboard.type("new\n")
    press(page, "ArrowUp")
    notes = load_score(path).notes
    assert [(note.pitch, note.lyric) for note in notes[5::32]] == [(70, "a5"), (70, "new")]
    expect(page.locator("#report")).to_have_text("This also made the fix in bar 2.")
    page.get_by_text("Folding", exact=True).click()
    page.get_by_label("Folding of Verse 2").select_option("Written out")
    expect(page.locator("#sheet [data-note]")).to_have_count(64)
    press(page, "Escape f")
    page.evaluate("window.print = () => { window.printed = document.body.className; }; null")
    press(page, "Control+p")
    page.wait_for_function("() => window.printed === 'folded'")
    page.emulate_media(media="print")
    assert page.locator(":is(button, input, select, canvas):visible").count() == 0
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1
