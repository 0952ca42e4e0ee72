"""The HTML page, driven in headless Chromium."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from t3ms import load_score
from t3ms.datasets.sources import Source
from tests.melodies import written

TITLE = '月亮 さくら </script><b>"x" & y'
# The third note is tied across the barline, and sounds from 1.5 s to 2.5 s.
SCORE = written([4, 8, 8, 4, -4, 4, 16], [60, 62, 64, 65, 67, 69], title=TITLE)
SCORE = replace(SCORE, notes=(replace(SCORE.notes[0], confidence=0.2), *SCORE.notes[1:]))


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path or pytest.skip("needs Chromium"))


@pytest.fixture(scope="module")
def html(song_file, tmp_path_factory):
    return replace(SCORE, audio=song_file).save(tmp_path_factory.mktemp("page") / "song.html")[0]


@pytest.fixture
def page(browser, html):
    page, problems = browser.new_page(), []
    page.on("console", lambda said: said.type == "error" and problems.append(said.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda r: r.url[:5] in ("file:", "data:", "blob:") or problems.append(r.url))
    page.goto(html.as_uri())
    yield page
    page.close()
    assert problems == []


def audio(page, expression):
    return page.evaluate(
        f"() => {{ const audio = document.querySelector('audio'); return {expression}; }}"
    )


def sounding(page):
    return page.eval_on_selector_all(".wide .sounding", "all => all.map(n => +n.dataset.note)")


def seek(page, seconds):
    audio(
        page,
        f"new Promise(done => {{ audio.onseeked = () => done(); audio.currentTime = {seconds}; }})",
    )


def test_the_title_is_text_and_unsure_notes_are_marked(page):
    assert (page.title(), page.inner_text("h1")) == (TITLE, TITLE)
    assert page.eval_on_selector_all(".wide .unsure", "all => all.map(n => n.dataset.note)") == [
        "0"
    ]


def test_seeking_lights_the_note_and_its_ties(page):
    for seconds, heads in ((0.7, [1]), (1.6, [2, 2]), (2.3, [2, 2]), (3.2, [])):
        seek(page, seconds)
        assert sounding(page) == heads


def test_a_click_plays_from_the_notes_onset(page):
    audio(page, "audio.addEventListener('seeking', () => { window.sought ??= audio.currentTime; })")
    page.locator('.wide [data-note="2"] .notehead').last.click()
    expect(page.locator("#play")).to_have_text("Pause")
    assert page.evaluate("window.sought") == pytest.approx(1.5, abs=0.02)


def test_keys_speed_and_what_is_heard(page):
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert sounding(page) == [1]
    page.evaluate("""() => {
        window.OscillatorNode = class extends OscillatorNode {
            constructor(c, o) { super(c, o); window.hz ??= o.frequency; }
        };
    }""")
    page.select_option("#speed", "0.5"), page.select_option("#mix", "notes")
    page.keyboard.press("Space")
    expect(page.locator('.wide [data-note="2"]').first).to_contain_class("sounding")
    assert audio(page, "[audio.playbackRate, audio.preservesPitch, audio.muted]") == [
        0.5,
        True,
        True,
    ]
    assert page.evaluate("window.hz") == pytest.approx(293.66, abs=0.01)


def test_quick_steps_wait_for_the_seek_before(page):
    assert audio(
        page,
        """new Promise(done => {
            const press = () => document.body.dispatchEvent(
                new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: true}));
            press(), press(), press();
            const first = audio.currentTime;
            audio.onseeked = () => audio.seeking || done([first, audio.currentTime]);
        })""",
    ) == pytest.approx([0.5, 2.5], abs=0.02)


def test_a_loop_returns_to_its_first_bar(page):
    page.fill("#loop-from", "2"), page.fill("#loop-to", "2"), page.check("#loop")
    seek(page, 3.8)
    returned = "new Promise(done => { audio.onseeking = () => done(audio.currentTime); })"
    assert audio(page, f"(document.getElementById('play').click(), {returned})") == pytest.approx(
        2, abs=0.05
    )


def test_edits_survive_download_engraving_and_training(page, t3ms, song_file):
    def warns_on_leaving():
        return page.evaluate("!dispatchEvent(new Event('beforeunload', {cancelable: true}))")

    assert not warns_on_leaving()
    for key in ("ArrowRight", "ArrowUp", "s", "ArrowRight", "ArrowRight", "m", "ArrowRight"):
        page.keyboard.press(key)
    for button in ("#delete", "#delete", "#undo"):
        page.click(button)
    assert warns_on_leaving()
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as("edited/song.json")
    assert not warns_on_leaving()

    shutil.copy(song_file, "edited")
    assert t3ms("score", "edited/song.json", "--format", "musicxml")[0] == 0
    notes = load_score("song.musicxml").notes
    expected = [(0, 60, 4), (0.5, 63, 4), (1, 63, 4), (1.5, 64, 12), (4, 69, 16)]
    assert [(note.onset, note.pitch, note.value) for note in notes] == expected
    (labelled,) = Source(Path("edited")).songs()
    assert [(note.onset, note.pitch, note.value) for note in labelled.labels.notes] == expected


def test_a_phone_gets_short_lines_and_paper_gets_no_controls(page):
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator(".narrow")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    expect(page.locator("#dock")).to_be_hidden()
    expect(page.locator(".wide")).to_be_visible()


def test_a_score_without_a_recording_still_plays(page, tmp_path):
    page.goto(SCORE.save(tmp_path / "silent.html")[0].as_uri())
    page.keyboard.press("Space")
    expect(page.locator('.wide [data-note="1"]')).to_contain_class("sounding")
