"""The app's first page, in headless Chromium."""

import os
import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from t3ms import load_score
from tests.app.libraries import SCORE, recording_of, song, sound, staged_server, visible
from tests.browsing import watched_page


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr("t3ms.lyrics.is_available", lambda: True)
    with staged_server(tmp_path, monkeypatch) as server:
        yield server


@pytest.fixture
def page(browser, server):
    with watched_page(browser, lambda url: f"127.0.0.1:{server.port}/" in url) as page:
        yield page


@pytest.fixture
def outside(tmp_path):
    return tmp_path / "outside"


def visit(page, server):
    page.goto(server.address)
    expect(page.locator("#folder")).not_to_be_empty()


def drop(page, *paths):
    """As the system does it, so that a folder is a real one."""
    devtools = page.context.new_cdp_session(page)
    dragged = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 40, "data": dragged})


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose(page, title, action):
    button(page, f"More for {title}").click()
    page.locator("#menu").get_by_role("button", name=action).click()


def expect_titles(page, *titles):
    expect(page.locator("#songs .name")).to_have_text(list(titles))


def expect_jobs(page, *names):
    expect(page.locator("#jobs .name")).to_have_text(list(names))


def paste(page, words):
    page.locator("#words-options").evaluate("details => { details.open = true; }")
    page.get_by_label("Paste the words").fill(words)


def test_songs_are_searched_and_sorted_and_have_dates(page, server):
    days = {"Song 10": (3, 9), "Été": (2, 8), "song 9": (1, 10), "Old/Winter": (5, 5)}
    for name, (changed, added) in days.items():
        path = song(server.folder / f"{name}.json", artist="Zoë" if name == "song 9" else "")
        for each, ago in ((path, changed), (recording_of(path), added)):
            os.utime(each, (1_600_000_000 - ago * 86_400,) * 2)
    visit(page, server)
    expect_titles(page, "Old", "song 9", "Été", "Song 10")
    expect(page.locator("#songs .date").nth(1)).to_have_text("Sep 12, 2020")
    page.get_by_label("Sort by").select_option("Last added")
    expect_titles(page, "Old", "Été", "Song 10", "song 9")
    page.get_by_label("Sort by").select_option("Title")
    expect_titles(page, "Old", "Été", "song 9", "Song 10")
    for words, titles in {"ETE": ["Été"], "zoe so": ["song 9"], "winter": ["Winter"]}.items():
        page.get_by_label("Search").fill(words)
        expect_titles(page, *titles)
    expect(page.locator("#songs .about")).to_contain_text("in Old")
    page.get_by_label("Search").fill("spring")
    expect(page.locator("#empty")).to_have_text("No song matches.")


def test_the_list_is_where_it_was_after_a_visit_to_a_song(page, server):
    for number in range(120):
        SCORE.save(server.folder / f"Book/{number:03}.json")
    visit(page, server)
    page.get_by_role("link", name="Book").click()
    row = page.locator("#songs li", has_text="080.json")
    row.scroll_into_view_if_needed()
    expect(page.get_by_label("Search")).to_be_in_viewport()
    top = row.bounding_box()["y"]
    for go_back in (page.get_by_role("link", name="Songs").click, page.go_back, page.reload):
        if go_back != page.reload:
            row.get_by_role("link").click()
            expect(page.locator("#saved")).to_have_text("Saved")
        go_back()
        expect(row).to_be_in_viewport()
        assert row.bounding_box()["y"] == pytest.approx(top, abs=2)


def test_a_song_is_renamed_moved_removed_and_brought_back(page, server):
    song(server.folder / "a.json")
    visit(page, server)
    choose(page, "a", "Rename")
    page.keyboard.type("<b>Joy</b>\n")
    expect_titles(page, "<b>Joy</b>")
    button(page, "New folder").click()
    page.keyboard.type("Gigs\n")
    expect_titles(page, "Gigs", "<b>Joy</b>")
    choose(page, "<b>Joy</b>", "Move to")
    page.get_by_label("To the folder").select_option("Gigs")
    button(page, "Move").click()
    expect(page.locator("#songs .about")).to_have_text(["1 song"])
    page.get_by_role("link", name="Gigs").click()
    files = ["Gigs/_b_Joy__b_.json", "Gigs/_b_Joy__b_.wav"]
    for undo in ("Undo", "Restore <b>Joy</b>"):
        choose(page, "<b>Joy</b>", "Remove")
        expect(page.locator("#empty")).to_have_text("This folder is empty.")
        assert visible(server.folder) == []
        if undo != "Undo":
            page.reload()
            page.get_by_text("Removed").click()
        button(page, undo).click()
        expect_titles(page, "<b>Joy</b>")
        assert visible(server.folder) == files
    page.go_back()
    choose(page, "Gigs", "Remove")
    button(page, "Delete Gigs for good").click()
    button(page, "Delete for good").click()
    expect(page.locator("#removed-songs")).to_be_hidden()
    assert list(server.folder.rglob("*.wav")) == []


def test_another_recording_is_attached(page, server, outside):
    path = song(server.folder / "a.json")
    recording_of(path).unlink()
    sound(server.folder / "spare.wav", 2)
    visit(page, server)
    expect(page.locator("#songs .score")).to_contain_text("is missing: a.wav")
    button(page, "Attach…").click()
    page.get_by_label("Or one that").select_option("spare.wav")
    button(page, "Attach").click()
    expect_titles(page, "a")
    choose(page, "a", "Attach another")
    page.get_by_label("From this computer").set_input_files(sound(outside / "mix.wav", 3))
    button(page, "Attach").click()
    expect_titles(page, "a", "spare.wav")
    assert recording_of(path).name == "mix.wav" and load_score(path).notes == SCORE.notes


def test_a_song_whose_files_were_renamed_takes_no_stranger(page, server, outside):
    path = song(server.folder / "a.json")
    visit(page, server)
    own, path = recording_of(path).rename(path.with_name("b.wav")), path.rename(path.with_stem("b"))
    drop(page, sound(outside / "a.wav", 2))
    expect_jobs(page, "a.wav")
    expect(page.locator("#songs li")).to_have_count(1)
    assert recording_of(path) == own


def test_a_dropped_folder_gives_its_songs(page, server, outside):
    load_score(song(outside / "Album/done.json")).save(outside / "Album/done.mid")
    load_score(song(outside / "Album/take.json", 2)).save(outside / "Album/named otherwise.json")
    (outside / "Album/take.json").unlink()
    for name in ("Disc 2/new.wav", ".hidden.wav", "cover.jpg"):
        sound(outside / "Album" / name, 3)
    server.finish_jobs()
    visit(page, server)
    drop(page, outside / "Album")
    expect(page.locator("#songs .about")).to_have_text(["3 songs"])
    expect(page.locator("#jobs .state")).to_have_text(["Ready"])
    expect(page.locator("#notice")).to_be_hidden()
    names = "Disc 2/new.json,Disc 2/new.wav,done.json,done.wav,named otherwise.json,take.wav"
    assert visible(server.folder / "Album") == names.split(",")
    assert recording_of(server.folder / "Album/named otherwise.json").name == "take.wav"
    (outside / "Empty").mkdir()
    drop(page, outside / "Empty")
    expect(page.locator("#message")).to_have_text("That folder holds no recordings or scores.")
    page.get_by_label("A folder of songs").set_input_files(outside / "Album/Disc 2")
    expect_titles(page, "Album", "Disc 2")


def test_each_message_stays_until_it_is_closed(page, server, outside):
    good = sound(outside / "good.wav")
    for name in ("bad.mp3", "worse.docx"):
        (outside / name).write_text("not sound")
    server.finish_jobs()
    visit(page, server)
    drop(page, outside / "bad.mp3", good)
    expect(page.locator("#jobs .state")).to_have_text(["Ready"])
    drop(page, outside / "worse.docx")
    expect(page.locator("#message")).to_contain_text("worse.docx: is not a recording")
    page.get_by_role("link", name="Open").click()
    page.get_by_role("link", name="Songs").click()
    expect(page.locator("#message")).to_contain_text("bad.mp3: is not an audio")
    button(page, "Close").click()
    visit(page, server)
    expect(page.locator("#notice")).to_be_hidden()
    assert [("status of 400" in page.problems.pop()) for _ in range(2)] == [True, True]


def test_a_finished_song_does_not_interrupt_typing(page, server, outside):
    visit(page, server)
    drop(page, sound(outside / "first.wav"))
    expect_jobs(page, "first.wav")
    paste(page, "the next ")
    server.finish_jobs()
    expect(page.locator("#jobs .state")).to_have_text("Ready")
    expect_titles(page, "first")
    page.keyboard.type("song")
    expect(page.get_by_label("Paste the words")).to_have_value("the next song")
    page.get_by_role("link", name="Open").click()
    page.get_by_role("link", name="Songs").click()
    expect(page.locator("#words-chosen")).to_have_text("pasted")
    expect(page.locator("#lyrics")).to_have_value("the next song")


def test_a_song_opens_although_its_job_ended_before_the_first_news_of_it(page, server, outside):
    def answer_when_done(route):
        answer = route.fetch()
        while any(job["state"] != "done" for job in answer.json()["jobs"]):
            page.wait_for_timeout(20)
            answer = route.fetch()
        route.fulfill(response=answer)

    visit(page, server)
    server.finish_jobs()
    page.route("**/progress*", answer_when_done)
    drop(page, sound(outside / "quick.wav", 1))
    expect(page.locator("#saved")).to_have_text("Saved")
    assert "song=quick.json" in page.url


def test_pasted_lyrics_go_to_one_song_also_after_going_back(page, server, outside):
    first, second, third, fourth = (sound(outside / f"{n}.wav", n) for n in range(1, 5))
    visit(page, server)
    paste(page, "la la")
    drop(page, first, second)
    expect_jobs(page, "1.wav", "2.wav")
    expect(page.locator("#jobs .state").first).to_contain_text("with your lyrics")
    expect(page.locator("#words-chosen")).to_have_text("none")
    server.finish_jobs()
    expect(page.locator("#jobs .state")).to_have_text(["Ready"] * 2)
    paste(page, "lo lo")
    drop(page, third)
    expect(page.locator("#saved")).to_have_text("Saved")  # it opened, as the user only waited
    assert [word.text for word in load_score(server.folder / "3.json").words] == ["lo", "lo"]
    page.go_back()
    expect(page.locator("#words-chosen")).to_have_text("none")
    drop(page, fourth)
    expect(page.locator("#saved")).to_have_text("Saved")
    assert [len(load_score(server.folder / f"{n}.json").words) for n in (1, 2, 4)] == [2, 0, 0]


def test_lyrics_are_not_lost_with_a_bad_file_or_a_failed_job(page, server, outside):
    failing = sound(outside / "fail.wav")
    (outside / "bad.mp3").write_text("not sound")
    server.finish_jobs()
    visit(page, server)
    paste(page, "la la")
    page.get_by_label("Language").select_option("Korean")
    drop(page, outside / "bad.mp3")
    expect(page.locator("#message")).to_contain_text("bad.mp3")
    assert "status of 400" in page.problems.pop()
    expect(page.locator("#words-chosen")).to_have_text("pasted")
    drop(page, failing)
    expect(page.locator("#jobs .state")).to_have_text("no luck")
    assert server.tasks()["fail.wav"]["language"] == "ko"
    button(page, "Dismiss").click()
    button(page, "Put them back").click()
    expect(page.locator("#lyrics")).to_have_value("la la")


def slow_double_click(page, control, between):
    """The page has answered the first click by the time of the second."""
    control.hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        between()
    time.sleep(0.3)


def test_a_double_click_cancels_one_job(page, server, outside):
    visit(page, server)
    drop(page, *(sound(outside / f"{n}.wav", n) for n in range(1, 8)))
    expect(page.locator("#jobs-count")).to_have_text("7 still to transcribe.")
    cancel = page.locator("#jobs").get_by_role("button", name="Cancel").first
    slow_double_click(page, cancel, lambda: expect_titles(page, "1.wav"))
    assert sorted(server.tasks()) == [f"{n}.wav" for n in range(2, 8)]
    button(page, "Cancel all").click()
    expect(page.locator("#songs li")).to_have_count(7)


def test_a_double_click_keeps_one_doubtful_note(page, server):
    doubtful = tuple(replace(note, confidence=0.1) for note in SCORE.notes)
    (path,) = replace(SCORE, notes=doubtful).save(server.folder / "a.json")
    page.goto(f"{server.address}&song=a.json")
    page.locator('[data-note="0"] .notehead').click()
    saved = expect(page.locator("#saved"))
    slow_double_click(page, button(page, "Keep"), lambda: saved.to_have_text("Saved"))
    assert [note.confidence != 0.1 for note in load_score(path).notes] == [True] + [False] * 3


def test_progress_shows_far_down_the_list_and_on_a_songs_page(page, server, outside):
    for number in range(40):
        SCORE.save(server.folder / f"{number}.json")
    visit(page, server)
    drop(page, sound(outside / "new.wav"))
    page.locator("#songs li").last.scroll_into_view_if_needed()
    expect(page.locator("#progress")).to_have_text("new.wav: 40 %")
    expect(page.locator("#progress")).to_be_in_viewport()
    page.locator("#songs li").last.get_by_role("link").click()
    expect(page.locator("header #progress")).to_have_text("new.wav: 40 %")
    server.finish_jobs()
    page.get_by_role("link", name="new.wav is ready").click()
    expect(page.get_by_role("link", name="Open")).to_be_in_viewport()
