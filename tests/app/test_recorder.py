"""Recording in the app, in headless Chromium, whose microphone sings along with the count-in."""

import base64
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from t3ms import load_score
from tests.app.libraries import staged_server, visible
from tests.app.test_library_page import button, slow_double_click, visit
from tests.browsing import PATIENCE_MS, chromium, watched_page
from tests.melodies import written
from tests.serving import Server

# A singer who starts the clip by the first click, in a room where the microphone hears the clicks.
SINGER = """([clip, skipS]) => {
    let room, voice;
    window.AudioContext = class extends AudioContext {
        constructor() { super(); room = this.createMediaStreamDestination(); }
    };
    navigator.mediaDevices.getUserMedia = async () => {
        const bytes = Uint8Array.from(atob(clip), (c) => c.charCodeAt());
        voice = new AudioBufferSourceNode(room.context);
        voice.buffer = await room.context.decodeAudioData(bytes.buffer);
        voice.connect(room);
        voice.onended = () => { window.hasSung = true; };
        new ConstantSourceNode(room.context, { offset: 0 }).connect(room);
        return room.stream;
    };
    const { start } = AudioBufferSourceNode.prototype;
    let hasBegun = false;
    AudioBufferSourceNode.prototype.start = function (at) {
        const delay = room.context.outputLatency + room.context.baseLatency;
        if (!hasBegun) start.call(voice, at + delay, skipS);
        hasBegun = true;
        this.connect(new GainNode(room.context, { gain: 0.3 })).connect(room);
        start.call(this, at);
    };
}"""


@pytest.fixture(scope="module")
def browser(song_file):
    microphone = ("--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream")
    with chromium(*microphone, f"--use-file-for-fake-audio-capture={song_file}") as browser:
        yield browser


@pytest.fixture
def server(tmp_path, monkeypatch):
    with staged_server(tmp_path, monkeypatch) as server:
        yield server


@pytest.fixture
def real_server(tmp_path):
    server = Server(tmp_path / "songs")
    yield server
    server.kill()


@pytest.fixture
def page(browser):
    """A test names it after its server, so that it is closed first."""
    with watched_page(browser, lambda url: url.startswith("http://127.0.0.1:")) as page:
        yield page


def start(page, tempo=None, meter="4/4", keeps_clicking=False):
    button(page, "Record…").click()
    page.get_by_label("Count me in").set_checked(tempo is not None)
    if tempo:
        page.get_by_label("Tempo").fill(str(tempo))
        page.get_by_label("Meter").select_option(meter)
        page.get_by_label("Keep clicking").set_checked(keeps_clicking)
    button(page, "Start recording").click()


def expect_recording(page):
    expect(page.locator("#recorder-state")).to_have_text("● Recording 00:01")


@pytest.mark.parametrize("way_out", ["escape", "button"])
def test_leaving_the_recorder_keeps_the_take_with_its_count_in(server, page, way_out):
    visit(page, server)
    start(page, 240, "3/4", keeps_clicking=way_out == "button")
    expect_recording(page)
    if way_out == "escape":
        page.keyboard.press("Escape")
        page.keyboard.press("Escape")
    else:
        page.locator("#close-recorder").click()
    expect(page.locator("#report")).to_contain_text("The take is kept")
    visit(page, server)
    expect(page.locator("#songs .about")).to_contain_text("at 240 BPM in 3/4")
    page.get_by_role("button", name="Transcribe Recording").click()
    expect(page.locator("#jobs li")).to_be_visible()
    ((name, task),) = server.tasks().items()
    assert visible(server.folder) == [name]
    steady = {"steady": True} if way_out == "button" else {}
    downbeat = pytest.approx(0.4 + 0.75 + 0.1, abs=0.1)  # the whole count is in the take
    assert task["options"] == {"tempo": 240, "time_signature": "3/4", "downbeat": downbeat} | steady


def test_a_count_that_is_broken_off_leaves_nothing(server, page):
    visit(page, server)
    start(page, 40)
    expect(page.locator("#recorder-state")).to_have_text("2…")
    page.locator("#close-recorder").click()
    start(page)
    expect_recording(page)
    button(page, "Stop and transcribe").click()
    expect(page.locator("#jobs li")).to_be_visible()
    assert [task["options"] for task in server.tasks().values()] == [{}]
    assert len(visible(server.folder)) == 1


def test_a_double_click_starts_one_take(server, page):
    visit(page, server)
    button(page, "Record…").dblclick()
    stop = expect(page.locator("#record"))
    slow_double_click(page, page.locator("#record"), lambda: stop.to_contain_text("Stop"))
    expect_recording(page)
    assert visible(server.folder) == []


def test_a_blocked_microphone_is_explained_with_its_remedy(server, page):
    visit(page, server)
    refusal = "Promise.reject(new DOMException('', 'NotAllowedError'))"
    page.evaluate(f"() => {{ navigator.mediaDevices.getUserMedia = () => {refusal}; }}")
    button(page, "Record…").click()
    expect(page.locator("#message")).to_contain_text("blocking the microphone. Click the icon")
    page.evaluate("() => { delete navigator.mediaDevices.getUserMedia; }")
    button(page, "Record…").click()
    expect(page.locator("#recorder")).to_be_visible()
    expect(page.locator("#notice")).to_be_hidden()


@pytest.mark.parametrize(
    ("clip", "skipped_beats", "keeps_clicking"),
    [("pjs075", 0, True), ("pjs015", 3, False)],  # after an eighth rest; with a pickup in the count
)
def test_a_real_singer_who_is_counted_in_gets_the_true_bars(
    real_server, page, corpora, clip, skipped_beats, keeps_clicking
):
    path = corpora / "pjs/valid" / clip
    truth = load_score(path.with_suffix(".musicxml"))  # its first bar is empty, for the count
    audio = base64.b64encode(path.with_suffix(".opus").read_bytes()).decode()
    visit(page, real_server)
    page.evaluate(SINGER, [audio, skipped_beats * 60 / truth.tempo])
    start(page, round(truth.tempo), keeps_clicking=keeps_clicking)
    page.wait_for_function("() => window.hasSung", timeout=PATIENCE_MS)
    button(page, "Stop and transcribe").click()
    expect(page.locator("[data-note]").first).to_be_visible(timeout=PATIENCE_MS)
    (score,) = map(load_score, real_server.folder.glob("Recording*.json"))
    true = [note.position - 4 * skipped_beats for note in truth.notes]
    found = [note.position for note in score.notes]
    assert (score.tempo, score.time_signature) == (pytest.approx(truth.tempo, abs=2), "4/4")
    assert found[0] % 16 == true[0] % 16  # and so no click has become a note
    shift = true[0] - found[0]
    assert len({each + shift for each in found} & set(true)) >= 0.8 * max(len(true), len(found))


def test_a_take_is_compared_with_the_song_and_another_song_is_refused(
    server, page, song, song_file
):
    notes = song[1].notes
    sung = written([note.value for note in notes], [note.pitch + 2 for note in notes], title="Joy")
    sung.save(server.folder / "joy.json")
    written([3, 1] * 8, [50, 61, 55, 70, 52, 66, 58, 49] * 2).save(server.folder / "other.json")

    def open_panel(name):
        page.goto(f"{server.address}&song={name}.json")
        expect(page.locator("#saved")).to_have_text("Saved")
        page.locator("[data-tab=more-tools]").dispatch_event("click")
        page.get_by_text("Sing along").click()

    open_panel("other")
    expect(page.locator("#song-range")).to_have_text("Range: C♯3–B♭4")
    page.get_by_label("A recording of your singing").set_input_files(song_file)
    state = expect(page.locator("#take-state"))
    state.to_contain_text("song.wav: does not follow the melody", timeout=PATIENCE_MS)
    assert "status of 400" in page.problems.pop()

    open_panel("joy")
    button(page, "Record a take").click()
    page.wait_for_function(
        "() => /00:1[3-9]/.test(document.getElementById('take-state').innerText)"
    )
    button(page, "Stop and compare").click()
    state.to_contain_text("2 semitones down", timeout=PATIENCE_MS)
    with page.expect_download() as download:
        button(page, "Save report").click()
    assert "data:audio" in download.value.path().read_text(encoding="utf-8")
    page.goto(urljoin(page.url, page.locator("#open-report").get_attribute("href")))
    page.locator("[data-onset] rect").first.click()
    page.wait_for_function("() => document.querySelector('audio').played.length > 0")
    assert visible(server.folder) == ["joy.json", "other.json"]
