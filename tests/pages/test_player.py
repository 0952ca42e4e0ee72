"""The HTML page, driven in headless Chromium."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from playwright.sync_api import expect

from t3ms.audio.reading import load_audio
from t3ms.music.edits import bars, marks, notes, syllables
from t3ms.pages.player.embedding import Playback, played_rate
from t3ms.saving import save_score
from tests.browsing import chromium, watched_page
from tests.melodies import written

TITLE = '月亮 さくら </script><b>"x" & y'
# The third note is tied across the barline, and sounds from 1.5 s to 2.5 s.
SCORE = written([4, 8, 8, 4, -4, 4, 16], [60, 62, 64, 65, 67, 69], title=TITLE, composer="<Ann>")
SCORE = replace(SCORE, notes=(replace(SCORE.notes[0], confidence=0.2), *SCORE.notes[1:]))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def html(song_file, tmp_path_factory):
    return replace(SCORE, audio=song_file).save(tmp_path_factory.mktemp("page") / "song.html")[0]


@pytest.fixture
def page(browser, html):
    with watched_page(browser, lambda url: url.startswith("file:")) as page:
        page.goto(html.as_uri())
        yield page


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
    assert page.inner_text(".credits") == "Music by <Ann>"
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


def test_it_is_a_player_and_says_so_when_scripts_are_off(page, browser, html):
    for key in ("ArrowRight", "ArrowUp", "Delete"):
        page.keyboard.press(key)
    assert sounding(page) == [1]
    assert page.get_by_role("button").all_inner_texts() == ["Play"]
    with browser.new_context(java_script_enabled=False) as context:
        still = context.new_page()
        still.goto(html.as_uri())
        assert "allows scripts" in still.inner_text("main")
        assert still.is_visible(".wide svg >> nth=0") and still.is_hidden("#dock")


def test_it_follows_the_singer_until_the_written_notes_are_played(page, song_file, tmp_path):
    late = replace(SCORE.notes[1], onset=0.7)
    score = replace(SCORE, notes=(SCORE.notes[0], late, *SCORE.notes[2:]), audio=song_file)
    page.goto(score.save(tmp_path / "late.html")[0].as_uri())
    seek(page, 0.6)
    assert sounding(page) == []
    page.select_option("#mix", "notes")
    assert sounding(page) == [1]


def test_a_phone_gets_short_lines_and_paper_gets_no_controls(page):
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator(".narrow")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#dock").bounding_box()["height"] < 60
    page.click("#more")
    expect(page.locator("#speed")).to_be_visible()
    page.emulate_media(media="print")
    expect(page.locator("#dock")).to_be_hidden()
    expect(page.locator(".wide")).to_be_visible()


def test_a_score_without_a_recording_still_plays(page, tmp_path):
    page.goto(SCORE.save(tmp_path / "silent.html")[0].as_uri())
    page.keyboard.press("Space")
    expect(page.locator('.wide [data-note="1"]')).to_contain_class("sounding")


def lead_sheet():
    """A bar of 4/4 in C, then 3/4 in F, with a melisma, a doubtful word and a spoken note."""
    score = written([4, 4, 4, 4, 4, 8, 12], [60, 62, 64, 65, 70, 69, 65])
    for note_id, text in {0: "ri-", 1: "ver", 3: "flows", 4: "on", 6: "yeah"}.items():
        score = syllables.set_syllable(score, note_id, text)
    score = replace(score, words=(replace(score.words[0], confidence=0.1), *score.words[1:]))
    score = marks.set_chord(marks.set_chord(score, Fraction(0), "C"), Fraction(16), "Bb/D")
    return bars.set_meter(bars.set_key(notes.set_spoken(score, 6, True), "F major", 16), "3/4", 16)


@pytest.fixture
def lead_page(page, tmp_path):
    page.add_init_script("""
        window.heard = [];
        window.OscillatorNode = class extends OscillatorNode {
            constructor(c, o) {
                super(c, o);
                heard.push(Math.round(69 + 12 * Math.log2(o.frequency / 440)));
            }
        };
        window.AudioContext = class extends AudioContext {
            constructor() { super(); window.startedIn = window.event?.type; }
        };""")
    page.goto(lead_sheet().save(tmp_path / "lead.html")[0].as_uri())
    return page


def test_the_sung_syllable_and_its_chord_light_up_and_doubts_are_marked(lead_page):
    expect(lead_page.locator(".wide .doubtful-word .verse")).to_have_text(["ri", "ver"])
    for seconds, syllable, chord in ((1.2, "ver", "0"), (2.2, "on", "1")):
        seek(lead_page, seconds)
        expect(lead_page.locator(".wide .sung .verse")).to_have_text(syllable)
        expect(lead_page.locator(".wide .harm.sounding")).to_have_attribute("data-chord", chord)


def test_chords_sound_from_a_context_that_began_inside_a_tap(lead_page):
    assert lead_page.evaluate("window.startedIn") is None
    seek(lead_page, 2.1)
    lead_page.click("#play")
    lead_page.wait_for_function("() => heard.length >= 5")
    assert lead_page.evaluate("startedIn") == "click"
    assert lead_page.evaluate("heard.slice(0, 5)") == [70, 50, 62, 58, 53]


def test_changes_are_named_and_have_their_bars(lead_page):
    expect(lead_page.locator(".facts")).to_have_text("C major → F major · 4/4 → 3/4 · 120 BPM")
    assert lead_page.evaluate("JSON.parse(data.textContent).view.bars") == [0, 2, 3.5, 5]


def test_a_transposed_song_is_played_in_its_new_key(lead_page, tmp_path):
    lead_page.goto(bars.transpose_from(lead_sheet(), 2).save(tmp_path / "up.html")[0].as_uri())
    lead_page.click("#play")
    lead_page.wait_for_function("() => heard.length >= 5")
    assert lead_page.evaluate("heard.slice(0, 5)") == [62, 50, 62, 54, 57]


def test_a_long_recordings_smaller_sound_keeps_its_times(browser, song, song_file, tmp_path):
    heard = load_audio(song_file, played_rate(3600))
    playback = Playback.of(heard)
    (tmp_path / "a.mp3").write_bytes(playback.mp3)
    assert np.corrcoef(load_audio(tmp_path / "a.mp3").samples, song[0])[0, 1] > 0.99
    with watched_page(browser, lambda url: url.startswith("file:")) as page:
        page.goto(save_score(SCORE, tmp_path / "a.html", playback)[0].as_uri())
        expect(page.locator("audio")).to_have_js_property("readyState", 4)
        assert audio(page, "audio.duration") == pytest.approx(heard.duration_s, abs=0.15)
