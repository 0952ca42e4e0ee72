"""The app, used in headless Chromium as a musician would."""

import base64
import shutil
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from t3ms import load_score
from t3ms.music.edits.marks import set_chord
from tests.app.song_page import expect_refusal, open_song, press
from tests.browsing import PATIENCE_MS, chromium, watched_page
from tests.melodies import written

TITLE = '</script><b>"Joy" & 月'


@pytest.fixture(scope="module")
def browser(song_file):
    microphone = ("--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream")
    with chromium(*microphone, f"--use-file-for-fake-audio-capture={song_file}") as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    for each in server.folder.iterdir():
        each.unlink()
    with watched_page(
        browser, lambda url: url.startswith(f"http://127.0.0.1:{server.port}/")
    ) as page:
        yield page


def drop(page, name, content):
    page.evaluate(
        """([name, content]) => {
            const dataTransfer = new DataTransfer();
            const bytes = Uint8Array.from(atob(content), c => c.charCodeAt());
            dataTransfer.items.add(new File([bytes], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [name, base64.b64encode(content).decode()],
    )


def test_from_a_dropped_song_to_musicxml_by_way_of_a_restart(
    page, server, song, song_file, tmp_path
):
    page.goto(server.address)
    expect(page.get_by_role("button", name="Try the example")).to_be_visible()
    drop(page, "noise.mp3", b"not sound")
    expect_refusal(page, "noise.mp3: is not an audio or video file")
    drop(page, "joy.wav", song_file.read_bytes())
    expect(page.get_by_role("progressbar", name="Progress of joy.wav")).to_be_visible()
    with page.expect_response("**/curve?*", timeout=PATIENCE_MS) as curve:
        pass
    sung, drawn = song[1].notes[0].pitch, sorted(filter(None, curve.value.json()[0]["pitches"]))
    assert drawn[len(drawn) // 2] == pytest.approx(sung, abs=0.4)

    page.locator('[data-note="0"] .notehead').click()
    press(page, "ArrowUp ArrowUp ArrowUp Control+z c")
    page.keyboard.type("F#m7\nl")
    page.keyboard.type("Joy-ful, joy\n")
    page.get_by_label("Title").fill(TITLE)
    press(page, "Enter")
    expect(page.locator("#sheet .verse")).to_have_text(["Joy", "ful,", "joy"])
    expect(page.locator("#sheet [data-chord]")).to_have_count(6)  # one of those heard is replaced
    page.wait_for_load_state("networkidle")
    page.goto("about:blank")
    server.kill()
    server.start()

    page.goto(server.address)
    page.get_by_role("link", name=TITLE).click()
    expect(page.locator("#play")).to_be_enabled()
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="MusicXML").click()
    assert download.value.suggested_filename.endswith("Joy_ & 月.musicxml")
    download.value.save_as(tmp_path / "joy.musicxml")
    root = ElementTree.parse(tmp_path / "joy.musicxml")
    assert root.findtext("work/work-title") == TITLE
    assert [each.text for each in root.iterfind(".//lyric/text")] == ["Joy", "ful,", "joy"]
    kinds = [each.text for each in root.iterfind(".//harmony/kind")]
    assert kinds == ["major", "major", "minor-seventh", "major", "major", "major"]
    assert load_score(tmp_path / "joy.musicxml").notes[0].pitch == sung + 2


def test_a_take_with_a_count_in_has_its_tempo_and_meter(page, server):
    page.goto(server.address)
    page.get_by_role("button", name="Record…").click()
    page.wait_for_function("() => document.getElementById('level').value > 0.3")
    page.get_by_label("Count me in").check()
    page.get_by_label("Tempo").fill("108")
    page.get_by_label("Meter").select_option("3/4")
    page.get_by_role("button", name="Start recording").click()
    expect(page.locator("#recorder-state")).to_contain_text("Recording 00:05")
    page.get_by_role("button", name="Stop and transcribe").click()
    expect(page.locator("[data-note]").first).to_be_visible(timeout=PATIENCE_MS)
    (score,) = map(load_score, server.folder.glob("*.json"))
    assert (score.tempo, score.time_signature, score.audio.suffix) == (108, "3/4", ".webm")


UNLABELLED = """() => [...document.querySelectorAll("button, input, select, textarea, a")]
    .filter((each) => each.checkVisibility())
    .filter((each) => !each.ariaLabel && !each.labels?.length)
    .filter((each) => each.matches("input, select") || !/[a-z]{2}/.test(each.textContent))
    .map((each) => each.outerHTML)"""
OFF_SCREEN = """() => [...document.querySelectorAll("button, input, select")]
    .filter((each) => each.checkVisibility() && each.getBoundingClientRect().right > innerWidth)
    .map((each) => each.outerHTML)"""


@pytest.mark.parametrize("width", [360, 1280])
def test_controls_have_labels_and_fit_the_screen(page, server, width):
    page.set_viewport_size({"width": width, "height": 700})
    open_song(page, server, written([4] * 16, title=TITLE * 5))
    for tab in page.locator("#tabs button").all():
        tab.dispatch_event("click")
        assert page.evaluate(UNLABELLED) == page.evaluate(OFF_SCREEN) == []
    assert page.locator("#staff").bounding_box()["height"] > 200
    page.get_by_role("link", name="Songs").press("Enter")
    expect(page.get_by_role("link", name=TITLE)).to_be_visible()
    for summary in page.locator("summary").all():
        summary.press("Enter")
    assert page.evaluate(UNLABELLED) == page.evaluate(OFF_SCREEN) == []


def test_a_score_opens_with_its_chords_and_lyrics_that_fail_say_why(page, server, song_file):
    shutil.copy(song_file, server.folder)
    score = set_chord(written([4] * 8, audio=song_file), Fraction(0), "Dm")
    (path,) = score.save(song_file.with_name("sheet.json"))
    page.goto(server.address)
    page.get_by_label("Recordings or scores").set_input_files(path)
    expect(page.locator("#sheet [data-chord]")).to_have_text("Dm")
    assert load_score(server.folder / "sheet.json").audio == server.folder / "song.wav"
    page.get_by_role("button", name="Add lyrics…").click()
    page.get_by_label("Paste the words").fill("la la la")
    page.get_by_role("button", name="Put them under the notes").click()
    expect(page.locator("#lyrics-state")).to_contain_text("whisper", timeout=PATIENCE_MS)
    expect(page.get_by_label("Paste the words")).to_have_value("la la la")


def test_an_empty_app_offers_the_example_whose_job_can_be_cancelled(page, server):
    page.goto(server.address)
    page.get_by_role("button", name="Try the example").click()
    page.locator("#jobs").get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Transcribe Ode to Joy.mp3")).to_be_visible()
