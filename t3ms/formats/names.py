"""The formats that can be written. It imports nothing, so that `--help` can list them at once."""


class Format:
    """How a format is named and written.

    `writer` is `module:function` under `t3ms`, and is imported when it is first needed. It is given
    the score, and then what `needs` names: the file's `path`, its `folder`, the `playback`, or
    the recording's pitch `curve`, which may be a `curve if any`. It returns text or bytes, or a
    list of them for a format with pages.
    """

    def __init__(self, suffix: str, writer: str, *needs: str) -> None:
        self.suffix, self.writer, self.needs = suffix, writer, needs


FORMATS = {
    "musicxml": Format(".musicxml", "formats.musicxml.writing:musicxml"),
    "midi": Format(".mid", "formats.midi.writing:midi_bytes"),
    "backing": Format(".backing.mid", "formats.midi.backing:backing_bytes"),
    "json": Format(".json", "formats.score_json:score_json", "folder"),
    "csv": Format(".csv", "formats.table:csv_text"),
    "html": Format(".html", "pages.player.page:player_html", "path", "playback"),
    "svg": Format(".svg", "pages.engraving:sheet_pages"),
    "png": Format(".png", "pages.sheet_files:sheet_pngs", "path"),
    "pdf": Format(".pdf", "pages.sheet_files:sheet_pdf", "path"),
    "chart": Format(".chart.pdf", "pages.sheet_files:chart_pdf", "path"),
    "chordpro": Format(".cho", "formats.chordpro:chordpro_file", "path"),
    "lrc": Format(".lrc", "formats.lrc:lrc_text"),
    # Games need .txt, but song.txt is often the lyrics.
    "ultrastar": Format(".ultrastar.txt", "formats.ultrastar:ultrastar_text", "folder"),
    "ass": Format(".ass", "formats.ass:ass_text"),
    "textgrid": Format(".TextGrid", "formats.textgrid:textgrid_text"),
    "ustx": Format(".ustx", "formats.ustx:ustx_text", "curve if any"),
    "pitch": Format(".pitch.csv", "formats.pitch_csv:pitch_csv", "curve"),
}
BENT_MIDI = Format(".mid", "formats.midi.writing:bent_midi_bytes", "curve")
SUFFIXES = {name: each.suffix for name, each in FORMATS.items()}
DEFAULT_FORMATS = ("musicxml", "midi", "json", "html")
