"""False notes in the instrumental pieces that training leaves out."""

from pathlib import Path

import yaml

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.audio.reading import load_audio


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    sources = yaml.safe_load(Path("configs/shipped/compact.yaml").read_text())["data"]["train"]
    (kept_out,) = (each["exclude"] for each in sources if each["path"].endswith("/backing"))
    transcriber = load_transcriber(args)
    rows = []
    for name in kept_out:
        recording = load_audio(args.corpora / "backing" / f"{name}.opus")
        rows.append((name, recording.duration_s / 60, len(transcriber.detect(recording).notes)))
    rows.append(("all", sum(row[1] for row in rows), sum(row[2] for row in rows)))
    header = ["piece", "minutes", "notes", "notes a minute"]
    print_table(header, ([*row, row[2] / row[1]] for row in rows))


if __name__ == "__main__":
    main()
