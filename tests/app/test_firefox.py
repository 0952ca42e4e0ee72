"""The app's main path in Firefox, which Playwright drives only in a build of its own."""

import shutil
import socket
from pathlib import Path

import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from t3ms import load_score
from tests.browsing import PATIENCE_MS
from tests.serving import Server


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path / "songs")
    yield server
    server.kill()


@pytest.fixture
def firefox(tmp_path):
    # Marionette needs the program itself, where Debian's `firefox` is a script that starts it.
    path = shutil.which("firefox-esr") or shutil.which("firefox") or pytest.skip("needs Firefox")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    downloads = {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
    browser = Marionette(
        port=port,
        bin=str(Path(path).resolve()),
        headless=True,
        prefs=downloads,
        gecko_log=str(tmp_path / "gecko.log"),
    )
    browser.start_session({"strictFileInteractability": False})  # the file input is hidden
    yield browser
    browser.quit(in_app=False)
    browser.cleanup()


def test_a_recording_is_transcribed_corrected_and_exported(firefox, server, song, song_file):
    def shown(selector):
        wait = Wait(firefox, timeout=PATIENCE_MS / 1000, interval=0.3)
        return wait.until(lambda _: firefox.find_elements(By.CSS_SELECTOR, selector))[0]

    def type_keys(*keys):
        firefox.actions.sequence("key", "keyboard").send_keys("".join(keys)).perform()
        Wait(firefox, timeout=60).until(lambda _: shown("#saved").text == "Saved")
        shown('#sheet[aria-busy="false"]')

    firefox.set_window_rect(width=1280, height=900)
    firefox.navigate(server.address)
    shown("input[type=file]:not([webkitdirectory])").send_keys(str(song_file))
    shown("#play:enabled")
    head = shown('[data-note="0"] .notehead')
    firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"}).click(head).perform()
    type_keys(Keys.ARROW_UP, Keys.ARROW_UP, "4", "lJoy-ful", Keys.ENTER, "cF#m7", Keys.ENTER)
    assert shown("#sheet .verse").text.startswith("Joy")
    type_keys("]")
    shown("#sheet .tint")
    type_keys("f")
    shown('.folded #sheet [data-note="0"]')
    shown("[popovertarget=formats].primary").click()
    shown("[data-format=musicxml]").click()
    exported = server.folder.parent / "song.musicxml"
    Wait(firefox, timeout=60).until(lambda _: exported.exists() and exported.stat().st_size)
    score = load_score(exported)
    first = score.notes[0]
    assert (first.pitch, first.value, first.lyric) == (song[1].notes[0].pitch + 2, 2, "Joy")
    assert "F#:min7" in [chord.label for chord in score.chords]
