"""The options of `t3ms`. Nothing slow is imported here."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction

from t3ms import __version__
from t3ms.formats.names import DEFAULT_FORMATS, SUFFIXES


class _Parser(ArgumentParser):
    def error(self, message: str):  # type: ignore[no-untyped-def]  # NoReturn would import typing
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


def build_parser() -> ArgumentParser:
    parser = _Parser(prog="t3ms", description="Sheet music from a sung recording.")
    parser.add_argument("--version", action="version", version=f"t3ms {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_options, purpose in (
        ("serve", _serve, "open the app, to transcribe and correct songs in a browser"),
        ("transcribe", _transcribe, "write down the sung melody of recordings"),
        ("score", _score, "put timed notes into bars, or change and engrave a score again"),
        ("evaluate", _evaluate, "measure transcriptions against references"),
        ("compare", _compare, "show where a transcription, or a sung take, differs from a score"),
        ("correct", _correct, "mend doubtful pitches by the key, the chords and the melody"),
    ):
        add_options(
            commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        )
    return parser


def _serve(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", metavar="FOLDER", help="of your songs (t3ms, in your documents)")
    add("--port", type=_port, metavar="N", help="(7356, or any that is free)")
    add("--no-browser", action="store_true", help="only print the address")


def _transcribe(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="AUDIO_OR_FOLDER")
    _output_options(parser)
    add = parser.add_argument_group("listening").add_argument
    add(
        "--model",
        default="compact",
        metavar="NAME_OR_PATH",
        help="compact, large or your own",
    )
    add("--speech-model", metavar="FOLDER", help="large's speech encoder, in place of a download")
    add("--decoding", choices=["overlap", "batch"], default="overlap", help="(overlap)")
    add("--start", type=_seconds, default=0.0, metavar="TIME", help="as 75 or 1:15")
    add("--end", type=_seconds, metavar="TIME")
    add("--track", metavar="NAME_OR_NUMBER", help="one of a file's sound tracks (its default)")
    add("--device", default="cpu", help="cpu, or a torch device such as cuda")
    add("--threads", type=_count, default=0, metavar="N", help="(one for each core)")
    _lyrics_options(parser)
    _writing_options(parser)


def _score(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="NOTE_FILE")
    _output_options(parser)
    parser.add_argument("--audio", metavar="FILE", help="the recording, for its beats and the page")
    _song_option(parser)
    _melody_options(parser)
    parser.add_argument("--threads", type=_count, default=0, metavar="N", help="for --lyrics")
    _lyrics_options(parser)
    _writing_options(parser)


def _evaluate(parser: ArgumentParser) -> None:
    parser.add_argument("reference", metavar="REFERENCE", help="a note file or a folder of them")
    parser.add_argument("estimate", metavar="ESTIMATE")
    parser.add_argument("other", nargs="?", metavar="OTHER", help="a second system, to compare")
    parser.add_argument("--json", action="store_true", help="print JSON, with every song")
    parser.add_argument(
        "--pitch",
        choices=["auto", "written", "sung"],
        default="auto",
        help="auto judges sung pitches if the reference's labels are fractional",
    )


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("reference", metavar="REFERENCE")
    parser.add_argument(
        "estimates", nargs="+", metavar="ESTIMATE_OR_TAKE", help="notes, or a recording"
    )
    parser.add_argument("--audio", metavar="FILE", help="the recording, for its beats and the page")
    parser.add_argument("-o", "--output", default=".", metavar="DIR", help="(this folder)")
    _song_option(parser)


def _correct(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="SCORE")
    parser.add_argument(
        "--method",
        choices=("doubtful", "paper"),
        default="doubtful",
        help="mend only the pitches of doubtful notes (the default), or follow Hiramatsu et al.",
    )
    _output_options(parser)
    _melody_options(parser)


def _melody_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--track", metavar="NAME_OR_NUMBER", help="the melody of a MIDI file (the sung one)")
    add("--part", metavar="NAME_OR_NUMBER", help="the melody of a MusicXML file; 1.2 is a voice")


def _song_option(parser: ArgumentParser) -> None:
    parser.add_argument("--song", metavar="ID", help="one song of MIR-ST500's annotations")


def _output_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", default=".", metavar="DIR", help="(this folder)")
    formats = f"any of {', '.join(SUFFIXES)} ({','.join(DEFAULT_FORMATS)})"
    add("--format", type=_formats, default=DEFAULT_FORMATS, metavar="A,B", help=formats)
    add("--pitch-bends", action="store_true", help="let the MIDI follow the voice's pitch curve")
    add("--skip-existing", action="store_true", help="pass over inputs whose outputs all exist")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _lyrics_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("words (these need pip install 't3ms[lyrics]')").add_argument
    add("--lyrics", metavar="FILE|auto", help="a text or LRC file; auto reads tags or recognises")
    add("--language", metavar="CODE", help="such as en, es or zh (detected)")
    add("--lyrics-model", metavar="NAME_OR_FOLDER", help="any Whisper, in place of ours")


def _writing_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("writing (each is detected unless you give it)").add_argument
    add("--rhythm", choices=["metrical", "paper"], help="paper is Algorithm 1 of T3MS (metrical)")
    add("--tempo", type=float, metavar="BPM", help="quarters; dotted quarters in 6/8 and 12/8")
    add("--time-signature", metavar="3/4", help="such as 4/4, 3/4, 6/8, 2/4 or 12/8")
    add("--downbeat", type=_seconds, metavar="TIME", help="when any one bar begins")
    add("--downbeat-note", type=int, metavar="N", help="or the Nth note begins a bar")
    add("--steady", action="store_true", help="it was sung to a click, so the beat never drifts")
    add("--swing", action=BooleanOptionalAction, help='even eighths under "Swing"')
    add("--key", metavar='"G major"', help="as sung, before --transpose")
    add("--transpose", type=int, default=0, metavar="SEMITONES")
    add("--title", metavar="TEXT")
    for role in ("composer", "lyricist", "artist"):
        add(f"--{role}", metavar="TEXT")
    add("--no-chords", dest="chords", action="store_false", help="leave the chords out")
    add("--suggest-chords", action="store_true", help="make some up, for a melody that has none")
    add("--capo", type=_count, metavar="FRET", help="print the shapes to play with a capo there")
    add("--paper", choices=["a4", "letter"], help="(a4)")
    add("--form", choices=["folded", "full"], help="repeat signs, or every bar (pages are folded)")


def _formats(text: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip().lower() for name in text.split(",")))
    for name in names:
        if name not in SUFFIXES:
            raise ArgumentTypeError(f"{name!r} is not one of {', '.join(SUFFIXES)}")
    return names


def _seconds(text: str) -> float:
    try:
        return float(sum(float(part) * 60**n for n, part in enumerate(text.split(":")[::-1])))
    except (ValueError, OverflowError):
        raise ArgumentTypeError(f"{text!r} is not a time such as 75.5 or 1:15.5") from None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) > 1024:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 to 1024")
    return int(text)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
