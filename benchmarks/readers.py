"""Whether public MIDI and MusicXML files open, and what a lead sheet keeps through `t3ms score`.

python -m benchmarks.readers [--every N] [--only opening,tracks,downbeats,sheets]
"""

import json
import tempfile
import warnings
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import fromstring

import numpy as np
from music21 import harmony, stream
from music21.musicxml.xmlToM21 import MusicXMLImporter

import t3ms
from benchmarks.common import argument_parser
from t3ms.files.choosing import Choice
from t3ms.formats.midi.events import read_midi
from t3ms.formats.midi.parts import melody_part, parts_of
from t3ms.formats.musicxml.xml_files import read_xml
from t3ms.formats.reading import load_performance

SETS = {
    "openewld": "*.mxl",
    "pop909": "*/*.mid",
    "pop909_cl": "*.mid",
    "rwc_pop": "*.mid",
    "qbsh/tunes": "*.mid",
}
SIGNS = ("repeat", "segno", "coda", "lyric[@number='2']")
KEPT = ("pitches", "barlines", "first verse", "chord roots")


def files(args, name):
    return sorted((args.corpora / name).glob(SETS[name]))[:: args.every]


def opening(args):
    """A file opens if it gives a score with notes."""
    for name in SETS:
        paths, opened = files(args, name), 0
        for path in paths:
            try:
                opened += bool(t3ms.load_score(path).notes)
            except t3ms.InputError as error:
                print(error)
        print(f"{name}: {opened} of {len(paths)} open", flush=True)


def tracks(args):
    """How often the track that is named as the melody is taken when the names are hidden."""
    for name in ("rwc_pop", "pop909"):
        found = []
        for path in files(args, name):
            midi = read_midi(path)
            parts = parts_of(midi)
            named = melody_part(parts, [], midi.quarter, None, path)
            hidden = [replace(part, choice=Choice(part.choice.number)) for part in parts]
            found.append(melody_part(hidden, [], midi.quarter, None, path).spans is named.spans)
        print(f"{name}: the melody is found without its name in {sum(found)} of {len(found)}")


def downbeats(args):
    """POP909's grids are often shifted or in 1/4. The annotated downbeats judge ours."""
    right = {"rwc_pop": [], "pop909": []}
    for name, shares in right.items():
        for path in files(args, name):
            if name == "pop909":
                rows = np.loadtxt(path.with_name("beat_midi.txt"))
            else:
                rows = np.loadtxt(path.with_suffix(".csv"), delimiter=";", skiprows=1)
            true = rows[rows[:, -1] == 1, 0]
            ours = np.array(load_performance(path).downbeats or [np.inf])
            shares.append(np.mean(np.abs(true[:, None] - ours).min(axis=1) < 0.07))
        print(f"{name}: {np.mean(shares):.2f} of the annotated downbeats are barlines")


def sheets(args):
    """Those that are sung straight through. `benchmarks.folding` has the others."""
    paths, lost = list(filter(is_straight, files(args, "openewld"))), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            (written,) = t3ms.load_score(path).save(Path(folder, "sheet.musicxml"))
            before, after = original(path, args.cache), as_music21_reads(written.read_bytes())
            if differing := [name for name in KEPT if before[name] != after[name]]:
                print(f"{path.name}: {', '.join(differing)}", flush=True)
                lost.update([*differing, "all four"])
    for name in (*KEPT, "all four"):
        print(f"openewld keeps {name} in {len(paths) - lost[name]} of {len(paths)}")


def is_straight(path):
    root = read_xml(path)
    return all(root.find(f".//{sign}") is None for sign in SIGNS)


def original(path, cache):
    """music21's reading, which is slow and never changes."""
    stored = cache / f"{path.stem}.json"
    if not stored.exists():
        with zipfile.ZipFile(path) as archive:
            (name,) = (name for name in archive.namelist() if not name.startswith("META-INF"))
            cache.mkdir(parents=True, exist_ok=True)
            stored.write_text(json.dumps(as_music21_reads(archive.read(name))))
    return json.loads(stored.read_text())


def as_music21_reads(content):
    """Each note is its top sounding pitch, with ties joined, after its offset in quarters.

    Barlines are the measures' offsets. The verse is its text, without the marks of elision.
    """
    importer = MusicXMLImporter()
    importer.xmlRootToScore(fromstring(content), importer.stream)
    part = importer.stream.parts[0]
    if part.atSoundingPitch is False:
        part = part.toSoundingPitch()
    measures = list(part.getElementsByClass(stream.Measure))
    read, last_pitch = {name: [] for name in KEPT}, None
    for measure in measures:
        read["barlines"].append(round(float(measure.offset), 2))
        for each in measure.flatten().notes:
            if isinstance(each, harmony.Harmony):
                read["chord roots"] += [each.root().pitchClass] if each.pitches else []
                continue
            verse = (
                lyric.text.strip() for lyric in each.lyrics if lyric.number == 1 and lyric.text
            )
            read["first verse"] += filter(None, verse)
            is_tied = each.tie is not None and each.tie.type in ("stop", "continue")
            pitch = max((pitch.midi for pitch in each.pitches), default=None)
            if each.quarterLength and not (is_tied and pitch == last_pitch):
                read["pitches"].append([round(float(measure.offset + each.offset), 2), pitch])
                last_pitch = pitch
    return read | {"first verse": "".join(read["first verse"]).replace("‿", "")}


def main():
    measures = {each.__name__: each for each in (opening, tracks, downbeats, sheets)}
    parser = argument_parser(__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only each Nth file")
    parser.add_argument("--only", default=",".join(measures))
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "t3ms-openewld"))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in args.only.split(","):
        measures[name](args)


if __name__ == "__main__":
    main()
