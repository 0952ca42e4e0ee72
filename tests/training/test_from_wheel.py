import json
import os
import shutil
import subprocess
import sys
import zipfile

import soundfile

from t3ms.datasets.excerpts import Cut
from t3ms.formats.labels import save_labels
from tests.conftest import ROOT


def test_the_built_wheel_fine_tunes_in_an_empty_folder_and_transcribes(tmp_path, song):
    installed, folder = tmp_path / "installed", tmp_path / "empty"
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(installed)
    audio = folder / "my-songs/train/song.wav"
    audio.parent.mkdir(parents=True)
    soundfile.write(audio, song[0][64_000:144_000], 16_000)
    save_labels(audio.with_suffix(".json"), Cut(4.0, 5.0).labels(song[1]), audio, "synthesised")
    shutil.copytree(audio.parent, folder / "my-songs/valid")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    assert python("-c", "import t3ms; print(t3ms.__file__)").startswith(str(installed))
    short = ["--trainer.max_steps", "2", "--data.batch_size", "2", "--data.cache", "cache"]
    assert "before" in python("-m", "t3ms.cli.train", "fit", "--config", "finetune", *short)
    weights = "runs/finetune/best.safetensors"
    python("-m", "t3ms", "transcribe", audio, "--model", weights, "--format", "json")
    notes = json.loads((folder / "song.json").read_text())["notes"]
    assert [note["pitch"] for note in notes[:4]] == [66, 66, 67, 69]
