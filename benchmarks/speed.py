"""Wall time and peak memory of whole processes, taken in turn. Run it on an idle computer."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import peers
from benchmarks.common import argument_parser, print_table
from benchmarks.processes import Usage, measure

_SONG_S, _WARM_UP_S = 240, 3
# The first four minutes of an MP3, over and over for so many seconds, without encoding it again.
_CUT = f"""
import itertools, sys
import av

with av.open(sys.argv[1]) as source, av.open(sys.argv[2], "w") as target:
    stream = target.add_stream_from_template(source.streams.audio[0])
    packets = [p for p in source.demux(audio=0) if p.size and p.pts * p.time_base < {_SONG_S}]
    total = int(int(sys.argv[3]) / (packets[0].duration * packets[0].time_base))
    for count, packet in zip(range(total), itertools.cycle(packets)):
        copy = av.Packet(bytes(packet))
        copy.stream, copy.time_base = stream, packet.time_base
        copy.pts = copy.dts = count * packets[0].duration
        target.mux(copy)
"""


@dataclass(frozen=True)
class Row:
    """A process to time.

    Args:
        title: For the table.
        command: From the input and the output folder.
        versus: The row that it is compared with, for the same length of sound.
        seconds: The length of each recording.
        songs: How many recordings. Several are given as a folder.
        repeats: Whether it runs in every round, or only in the first.
    """

    title: str
    command: Callable[[Path, Path], list[str]]
    versus: str = "basic-pitch"
    seconds: int = _SONG_S
    songs: int = 1
    repeats: bool = False


def all_rows(model: str, threads: int, lyrics: Path = Path()) -> dict[str, Row]:
    def ours(*options: str) -> Callable[[Path, Path], list[str]]:
        return lambda audio, output: [
            *(peers.script("t3ms"), "transcribe", str(audio), "-o", str(output)),
            *("--model", model, "--threads", str(threads), *options),
        ]

    def peer(command: Callable[[list[Path], Path], list[str]]) -> Callable[[Path, Path], list[str]]:
        return lambda audio, output: command([audio], output)

    two = ("--format", "musicxml,json")
    plain, default = ours(*two), ours()
    return {
        "basic-pitch": Row("Basic Pitch (ONNX), to MIDI", peer(peers.basic_pitch), repeats=True),
        "swift-f0": Row("SwiftF0, to MIDI", peer(peers.swift_f0)),
        "plain": Row("t3ms, to MusicXML and JSON", plain, repeats=True),
        "default": Row("t3ms, with the default outputs", default, repeats=True),
        "large": Row("`--model large`, to MusicXML and JSON", ours(*two, "--model", "large")),
        "large-default": Row("`--model large`, with the default outputs", ours("--model", "large")),
        "words": Row("With given words, to PDF", ours("--lyrics", str(lyrics), "--format", "pdf")),
        "auto": Row("With recognised words, to PDF", ours("--lyrics", "auto", "--format", "pdf")),
        "folder": Row("Ten songs, to MusicXML and JSON", plain, "plain", songs=10),
        "folder-default": Row("Ten songs, with the default outputs", default, "default", songs=10),
        "40-minutes": Row("40 minutes, with the default outputs", default, "default", 40 * 60),
        "4-hours": Row("4 hours, with the default outputs", default, "default", 4 * 3600 - 1),
        "help": Row("`t3ms --help`", lambda *_: [peers.script("t3ms"), "--help"], ""),
    }


_USUAL = ("basic-pitch", "swift-f0", "plain", "default", "large", "folder", "40-minutes", "help")


def run(source: Path, folder: Path, row: Row, seconds: int) -> Usage:
    audio, output = folder / f"{seconds}.mp3", folder / "output"
    if not audio.exists():  # in another process, because a child's peak memory starts from ours
        subprocess.run([sys.executable, "-c", _CUT, source, audio, str(seconds)], check=True)
    if row.songs > 1:
        (songs := folder / "songs").mkdir(exist_ok=True)
        for count in range(row.songs):
            shutil.copy(audio, songs / f"{count}.mp3")
        audio = songs
    shutil.rmtree(output, ignore_errors=True)  # Basic Pitch will not overwrite
    output.mkdir()
    return measure(row.command(audio, output))


def table(
    rows: dict[str, Row], timed: Callable[[Row, int], Usage], rounds: int
) -> Iterator[list[object]]:
    for row in rows.values():  # fills the caches, and downloads what is missing
        if row.versus == "basic-pitch":
            timed(row, _WARM_UP_S)
    runs: dict[str, list[Usage]] = {name: [] for name in rows}
    for count in range(rounds):
        for name, row in rows.items():
            if row.repeats or not count:
                runs[name].append(used := timed(row, row.seconds))
                print(f"{name}: {used.seconds:.2f} s, {used.peak_mb} MB", file=sys.stderr)
    seconds = {name: median(used.seconds for used in each) for name, each in runs.items()}
    for name, row in rows.items():
        share = None
        if row.versus in rows:
            times = round(row.songs * row.seconds / _SONG_S)
            unit = row.versus if times == 1 else f"{times} of {row.versus}"
            share = f"{seconds[name] / (times * seconds[row.versus]):.2f} × {unit}"
        peak = max(used.peak_mb for used in runs[name])
        yield [name, row.title, f"{seconds[name]:.2f}", share, peak]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--song", type=Path, help="an MP3; a short one is repeated to four minutes")
    parser.add_argument("--lyrics", type=Path, help="that song's words, for the row `words`")
    parser.add_argument("--rounds", type=int, default=2, help="of basic-pitch, plain and default")
    parser.add_argument("--rows", nargs="+", choices=list(all_rows("", 0)), default=_USUAL)
    args = parser.parse_args()
    source = args.song or args.corpora / "st500/valid/81/Mixture.mp3"
    if not source.is_file():
        parser.error(f"{source}: is not there; give --song or --corpora")
    if "words" in args.rows and not args.lyrics:
        parser.error("the row `words` needs --lyrics")
    known = all_rows(args.model, args.threads, args.lyrics)
    rows = {name: row for name, row in known.items() if name in args.rows}
    with TemporaryDirectory() as folder:
        results = list(table(rows, partial(run, source, Path(folder)), args.rounds))
    print_table(["row", "process", "seconds", "share", "peak MB"], results)


if __name__ == "__main__":
    main()
