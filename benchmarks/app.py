"""Seconds from a key or a click in `t3ms serve` until the staff shows the edit, in Chromium.

The song is given a syllable on every note and a chord on every half bar, as a full lead sheet has.
"""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, expect, sync_playwright

import t3ms
from benchmarks.common import argument_parser, print_table
from t3ms.music.chords import Chord
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.mending import with_notes, with_syllable
from t3ms.music.edits.timing import time_at
from t3ms.music.score import end_of

_SYLLABLES = ("down", "by", "the", "ri-", "ver", "side", "we", "go")
_CHORDS = ("C:maj", "A:min7", "F:maj", "G:7")
_EDITS = {  # each by the action of its button
    "pitch": "up",
    "length": "longer",
    "split": "split",
    "delete": "delete",
    "insert a bar": "insertBar",
    "transpose the song": "sharpen",
}
# Until the frame after the one in which the lines on the screen were replaced.
_TIMED = """(action) => new Promise((done) => {
    const sheet = document.getElementById("sheet");
    const [start, before] = [performance.now(), sheet.dataset.revision];
    const observer = new MutationObserver(() => {
        if (sheet.dataset.revision === before) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
    });
    observer.observe(sheet, { attributeFilter: ["data-revision"] });
    document.querySelector(`[data-action=${action}]`).click();
})"""


def lead_sheet(score: t3ms.Score) -> t3ms.Score:
    texts = (_SYLLABLES[index % len(_SYLLABLES)] for index in range(len(score.notes)))
    syllables = [(text.rstrip("-"), text.endswith("-")) for text in texts]
    score = with_notes(score, map(with_syllable, score.notes, syllables))
    positions = map(Fraction, range(0, int(end_of(score)), 8))
    chords = [
        Chord(onset=time_at(score, at), position=at, label=_CHORDS[count % len(_CHORDS)])
        for count, at in enumerate(positions)
    ]
    return with_chords(score, chords)


def rows(page: Page, server: str, rounds: int) -> Iterator[list[object]]:
    def call(route: str, **body: object) -> dict:
        url = server.replace("/?", f"/{route}?")
        return (
            page.request.post(url, data=json.dumps(body)) if body else page.request.get(url)
        ).json()

    def settle() -> None:
        expect(page.locator("#saved")).to_have_text("Saved")
        expect(page.locator("#sheet")).to_have_attribute("aria-busy", "false")

    def keep_transcribing() -> None:
        """One job runs and another waits, so that there is no gap."""
        busy = {j["file"] for j in call("progress")["jobs"] if j["state"] in ("waiting", "running")}
        for name in {"other1.mp3", "other2.mp3"} - busy:
            call("transcribe", file=name)

    def timed(action: str, is_busy: bool) -> list[float]:
        times = []
        for count in range(rounds):
            if is_busy:
                keep_transcribing()
            heads = page.locator("[data-note] .notehead")
            heads.nth(heads.count() * (2 * count + 1) // (2 * rounds)).click()
            page.wait_for_timeout(600)
            times.append(page.evaluate(_TIMED, action))
            page.keyboard.press("Control+z")
            settle()
        return [median(times), max(times)]

    page.keyboard.press("f")
    settle()
    yield ["pitch, on the folded page", "no", *timed("up", False)]
    page.keyboard.press("f")
    settle()
    for is_busy in (False, True):
        for name, action in _EDITS.items():
            yield [name, "yes" if is_busy else "no", *timed(action, is_busy)]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--song", type=Path, help="an MP3 of about four minutes")
    parser.add_argument("--score", type=Path, help="its score, to save transcribing it")
    parser.add_argument("--rounds", type=int, default=7)
    args = parser.parse_args()
    song = args.song or args.corpora / "st500/valid/81/Mixture.mp3"
    score = t3ms.load_score(args.score) if args.score else t3ms.transcribe(song, model=args.model)
    expect.set_options(timeout=120_000)
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        for name in ("song.mp3", "other1.mp3", "other2.mp3"):
            shutil.copy(song, Path(folder, name))
        lead_sheet(replace(score, audio=Path(folder, "song.mp3"))).save(Path(folder, "song.json"))
        command = [sys.executable, "-m", "t3ms", "serve", folder, "--port", "0", "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                with page.expect_response("**/curve?*", timeout=120_000):
                    page.goto(f"{address}&song=song.json")
                print(f"{len(score.notes)} notes, until {score.notes[-1].offset:.0f} s")
                header = ["edit", "while transcribing", "median", "slowest"]
                print_table(header, rows(page, address, args.rounds))
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
