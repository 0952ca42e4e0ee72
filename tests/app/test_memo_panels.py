"""Other barlines, suggested chords and the backing, in headless Chromium."""

from playwright.sync_api import expect

from t3ms import load_score
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.music.notes import Note, Performance
from tests.app.song_page import click, open_song, settle

# "Twinkle, twinkle" at 120 BPM, with its first downbeat at half a second.
PITCHES = [60, 60, 67, 67, 69, 69, 67, 65, 65, 64, 64, 62, 62, 60]
ONSETS_S = [0.5 * (1 + index + index // 7) for index in range(14)]
SUNG = Performance(
    tuple(
        Note(at, at + 0.48 + 0.4 * (index % 7 == 6), pitch)
        for index, (at, pitch) in enumerate(zip(ONSETS_S, PITCHES, strict=True))
    )
)
TRUE_PLACES = [4 * (index + index // 7) for index in range(14)]


def open_panel(page, server, name, **options):
    path = open_song(page, server, build_score(SUNG, ScoreOptions(**options)))
    page.locator(f"#{name}-panel summary").click()
    return path


def places(path):
    return [note.position for note in load_score(path).notes]


def test_a_reading_is_heard_with_a_click_and_chosen(page, server):
    path = open_panel(page, server, "bars", time_signature="3/4")
    expect(page.locator("#readings li > svg")).to_have_count(3)
    first = page.locator("#readings li").first
    expect(first).to_contain_text("4/4 at 120")
    first.get_by_role("button", name="Hear").click()
    page.wait_for_function("() => heard.filter(([pitch]) => pitch > 80).length >= 2")
    assert [pitch for pitch, _ in page.evaluate("heard") if pitch > 80][:2] == [96, 84]
    first.get_by_role("button", name="Use").click()
    expect(first).to_have_attribute("aria-current", "true")
    assert (load_score(path).time_signature, places(path)) == ("4/4", TRUE_PLACES)


def test_tapped_beats_become_the_bars(page, server):
    path = open_panel(page, server, "bars")
    page.select_option("#tap-meter", "3/4")
    page.locator("#tap").click()
    # The page's clock is set for each tap, since a busy computer cannot tap in time.
    page.evaluate("""() => {
        for (const value of [1.02, 1.49, 2.0, 2.53, 3.0]) {
            Object.defineProperty(audio, "currentTime", { value, configurable: true });
            document.getElementById("tap").dispatchEvent(new PointerEvent("pointerdown"));
        }
        delete audio.currentTime;
    }""")
    click(page, "Use taps")
    assert load_score(path).time_signature == "3/4"
    assert places(path) == [8 + at for at in TRUE_PLACES]


def test_chords_are_suggested_changed_and_played_as_a_backing(page, server):
    path = open_panel(page, server, "harmony")
    click(page, "Suggest chords")
    first, *_ = chords = load_score(path).chords
    assert first.label == "C:maj"
    assert all(chord.suggested for chord in chords)
    expect(page.locator("#alternatives-place")).to_have_text("In place of C in bar 1:")
    page.locator("#alternatives").get_by_role("button", name="Am", exact=True).click()
    settle(page)
    click(page, "Remove them")
    assert [(c.label, c.suggested) for c in load_score(path).chords] == [("A:min", False)]
    page.check("#backing")
    page.locator("#play").click()
    page.wait_for_function("() => heard.some(([pitch]) => pitch === 33)")  # the bass's A
