"""Seconds until a newly started `t3ms serve` lists a large folder, and until Chromium shows it.

Each song is a copy of one full lead sheet, with a title and a recording of its own.
"""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.request import urlopen

from playwright.sync_api import Page, sync_playwright

import t3ms
from benchmarks.app import lead_sheet
from benchmarks.common import argument_parser, print_table

_PATIENCE_MS = 600_000
_DRAWN = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def fill(folder: Path, score: t3ms.Score, count: int) -> None:
    first = folder / "Song 0.json"
    replace(lead_sheet(score), title="Song 0", audio=first.with_suffix(".mp3")).save(first)
    text = first.read_text(encoding="utf-8")
    for name in (f"Song {number}" for number in range(count)):
        (folder / f"{name}.json").write_text(text.replace("Song 0", name), encoding="utf-8")
        (folder / f"{name}.mp3").write_text(name)  # a listing opens no recording


@contextmanager
def new_server(folder: Path) -> Iterator[str]:
    """Its address. It has read no song yet."""
    command = [sys.executable, "-m", "t3ms", "serve", str(folder), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def listing_s(address: str, count: int) -> float:
    start = time.perf_counter()
    with urlopen(address.replace("/?", "/library?")) as answer:
        songs = json.load(answer)["songs"]
    assert [song["kind"] for song in songs] == ["score"] * count
    return time.perf_counter() - start


def page_s(page: Page, address: str, count: int) -> float:
    start = time.perf_counter()
    page.goto(address)
    is_full = f"() => document.getElementById('songs').childElementCount === {count}"
    page.wait_for_function(is_full, timeout=_PATIENCE_MS)
    page.evaluate(_DRAWN)
    return time.perf_counter() - start


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--score", type=Path, help="of about four minutes, to save transcribing")
    parser.add_argument("--songs", type=int, default=2000)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    song = args.corpora / "st500/valid/81/Mixture.mp3"
    score = t3ms.load_score(args.score) if args.score else t3ms.transcribe(song, model=args.model)
    first, again, shown = [], [], []
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        fill(folder := Path(name), score, args.songs)
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for _ in range(args.rounds):
            with new_server(folder) as address:
                first.append(listing_s(address, args.songs))
                again.append(listing_s(address, args.songs))
            with new_server(folder) as address:
                shown.append(page_s(page, address, args.songs))
        size = (folder / "Song 0.json").stat().st_size
    print(f"{args.songs} songs of {len(score.notes)} notes and {size / 1000:.0f} kB")
    rows = {"first listing": first, "later listing": again, "first page, drawn": shown}
    print_table(["", "median", "slowest"], ([k, median(v), max(v)] for k, v in rows.items()))


if __name__ == "__main__":
    main()
