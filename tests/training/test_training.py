import csv
import json
import os
import pickle
import shutil
import socket
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
import soundfile
import torch
import yaml

import t3ms
from t3ms.baselines.crnn_ctc import CrnnCTC
from t3ms.cli.train import main as train
from t3ms.datasets.excerpts import Cut
from t3ms.decoding.loading import load_model
from t3ms.formats.labels import save_labels
from t3ms.listening.weights import load_weights
from t3ms.models.architectures import build_network
from t3ms.training.export import ExportWeights
from t3ms.training.overlays import load_config
from t3ms.training.shipped_configs import shipped_configs
from tests.conftest import ROOT
from tests.models.test_large import downloaded

SMALL = {
    "PaperModel": {
        "width": 16,
        "encoder_layers": 1,
        "decoder_layers": 1,
        "heads": 2,
        "feed_forward": 16,
    },
    "CompactModel": {"channels": 4, "width": 16, "encoder_layers": 1, "decoder_layers": 1},
    "LargeModel": {"channels": 4, "width": 16, "decoder_layers": 1, "speech_layers": 1},
    "BeatNetwork": {"channels": 4},
    "ChordNetwork": {"channels": 4},
    "TatumCTC": {"channels": [2], "width": 8, "recurrent_layers": 1, "hop": 1024},
    "CrnnCTC": {"channels": 2, "width": 8, "frequencies": 32},
    "AttentionRNN": {
        "bands": 16,
        "skip": 10,
        "encoder_layers": 1,
        "encoder_width": 8,
        "max_bars": 1,
    },
}
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def folder(tmp_path, monkeypatch, song):
    """Short songs, with stems, and with an id in each part of the paper's split."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["t3ms-train"])
    monkeypatch.setattr(
        "t3ms.listening.notes.tokens.MAX_TOKENS", 40
    )  # untrained decoders never stop of themselves
    for name in ("1", "79", "351", "401"):
        audio = Path("audio", name, "Mixture.wav")
        audio.parent.mkdir(parents=True)
        soundfile.write(audio, song[0][64_000:112_000], 16_000)
        shutil.copy(audio, audio.with_name("Vocal.wav"))
        soundfile.write(audio.with_name("Vocal.flac"), *soundfile.read(audio))
        save_labels(
            Path("labels", f"{name}.json"), Cut(4.0, 3.0).labels(song[1]), audio, "synthesised"
        )
    return tmp_path


def reduced(name, **trainer):
    """The config, with a small network and the folder's songs."""
    if not shutil.which("sox"):
        pytest.skip("needs SoX")
    config = load_config(shipped_configs().get(name, ROOT / "configs" / f"{name}.yaml"))
    model, data = config["model"], config["data"]
    model["compile"] = False
    if "teacher" in data or "Large" in model["network"]["class_path"]:
        downloaded("openai/whisper-base")
        data["teacher"] = data.get("teacher") and "large"
    if model.get("weights") not in ("compact", "large"):
        model.pop("weights", None)
        sizes = SMALL[model["network"]["class_path"].rpartition(".")[2]]
        model["network"]["init_args"] = model["network"].get("init_args", {}) | sizes
    backings = data["augmentation"]["init_args"].get("backings", [])
    if "voices" in data["augmentation"]["init_args"]:
        data["augmentation"]["init_args"]["voices"] = [
            {"path": "labels"} if "chords" in name else "audio"
        ]
    for source in [*data["train"], *data["valid"], *data.get("test", []), *backings]:
        source["path"] = "labels"
        source.pop("named", None)
    for source in data["valid"]:
        source.setdefault("ids", [1, 1])
    data |= {"batch_size": 2, "excerpts_per_epoch": 4, "workers": 0, "cache": "cache"}
    config["trainer"] |= {"max_steps": 2, "check_val_every_n_epoch": 1, "precision": "32-true"}
    config["trainer"] |= {"default_root_dir": "run", "accelerator": "cpu", "limit_val_batches": 1.0}
    config["trainer"] |= {"devices": 1, "strategy": "auto", **trainer}
    Path("config.yaml").write_text(yaml.safe_dump(config))
    return ["--config", "config.yaml"]


def logged(version=0):
    rows = csv.DictReader(Path(f"run/logs/version_{version}/metrics.csv").read_text().splitlines())
    return {name: float(value) for row in rows for name, value in row.items() if value}


@pytest.mark.parametrize("name", shipped_configs())
def test_every_config_trains_validates_and_exports(folder, name):
    assert train(["fit", *reduced(name)]) == 0
    assert 0 < logged()["train/loss"] < 1e3 and 0 < logged()["val/loss"] < 1e3
    assert Path("run/best.safetensors").exists()
    if not name.startswith(("beats", "chords")):
        has_times = not any(part in name for part in ("symbolic", "ctc", "attention"))
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            t3ms.transcribe("audio/1/Mixture.wav", model="run/last.safetensors")
        assert any("gives no times" in str(each.message) for each in said) != has_times
        assert load_model("run/last.safetensors").gives_times == has_times


def test_an_overlay_changes_only_what_it_names(folder, capsys):
    def printed(config):
        with pytest.raises(SystemExit):
            train(["fit", "--config", str(config), "--print_config"])
        return yaml.safe_load(capsys.readouterr().out)

    whole = printed(ROOT / "tests/stored/configs-1/ablation-symbolic.yaml")
    moved = "t3ms.datasets.augmentation.waveform.WaveformAugmentation"
    whole["data"]["augmentation"]["class_path"] = moved
    assert printed(ROOT / "configs/ablation-symbolic.yaml") == whole
    assert printed("configs/ablation-symbolic.yaml") == printed("ablation-symbolic") == whole
    Path("loop.yaml").write_text("base: loop.yaml")
    assert train(["fit", "--config=loop.yaml"]) == 1
    assert "loop.yaml: is its own base" in capsys.readouterr().err


def test_a_missing_config_is_named_and_never_swapped_for_ours(folder, capsys):
    for name in ("finetune.yaml", "mine/finetune.yaml", "fintune"):
        assert train(["fit", "--config", name]) == 1
        assert capsys.readouterr().err.startswith(f"error: {name}: ")
    Path("mine.yaml").write_text("base: finetune\ntrainer: {max_steps: 7}")
    config = load_config(Path("mine.yaml"))
    assert config["trainer"]["max_steps"] == 7 and config["model"]["weights"] == "compact"


def test_a_run_shorter_than_an_epoch_validates_and_prints_before_and_after(folder, capsys):
    config = reduced("finetune", max_steps=1, check_val_every_n_epoch=5)
    assert train(["fit", *config]) == 0
    printed = capsys.readouterr().out
    assert Path("run/best.safetensors").exists() and "/-2" not in printed
    (row,) = (line.split() for line in printed.splitlines() if line.startswith("note_f"))
    assert 0 < float(row[1]) <= 1 and float(row[2]) == round(logged()["val/note_f"], 3)


def test_an_overlay_adds_to_a_list_whose_name_ends_in_a_plus(tmp_path):
    (tmp_path / "base.yaml").write_text("data: {train: [a], valid: [b]}")
    (tmp_path / "more.yaml").write_text("base: base.yaml\ndata: {train+: [c], valid: [d]}")
    assert load_config(tmp_path / "more.yaml") == {"data": {"train": ["a", "c"], "valid": ["d"]}}


@pytest.mark.parametrize(
    "name", ["attention-rnn-small", "beats", "compact", "crnn-ctc", "finetune", "tatum-ctc-small"]
)
def test_configs_of_the_first_release_still_train(folder, name):
    assert train(["fit", *reduced(f"../tests/stored/configs-1/{name}")]) == 0
    assert 0 < logged()["train/loss"] < 1e3 and Path("run/last.safetensors").exists()


@pytest.mark.parametrize("name", ["beats-second", "chords", "finetune-large", "large-tuned"])
def test_configs_of_the_second_release_still_train(folder, name):
    assert train(["fit", *reduced(f"../tests/stored/configs-2/{name}")]) == 0
    assert 0 < logged()["train/loss"] < 1e3 and Path("run/last.safetensors").exists()


def test_a_run_resumes_and_is_tested(folder):
    assert train(["fit", *reduced("paper")]) == 0
    assert train(["fit", *reduced("paper", max_steps=4), "--ckpt_path", "run/resume.ckpt"]) == 0
    assert logged(1)["epoch"] == 1 and torch.load("run/resume.ckpt")["global_step"] == 4
    assert len(Path("run/logs/version_1/metrics.csv").read_text().splitlines()) == 3
    assert train(["test", *reduced("paper"), "--model.weights", "run/best.safetensors"]) == 0
    assert "test/note_f" in logged(2)


def test_a_checkpoint_of_the_first_design_resumes_under_a_config_that_names_none(folder):
    first = ["--model.weights", str(ROOT / "data/compact-design-1.safetensors")]
    config = "../tests/stored/configs-1/finetune"
    assert train(["fit", *reduced(config), *first, "--model.network.design", "1"]) == 0
    assert train(["fit", *reduced(config, max_steps=4), "--ckpt_path", "run/resume.ckpt"]) == 0
    assert torch.load("run/resume.ckpt")["global_step"] == 4
    assert load_model("run/last.safetensors").runtime.design.pitches[-1] == 87


def test_a_checkpoint_that_names_no_window_goes_on_with_hann(folder):
    assert train(["fit", *reduced("crnn-ctc")]) == 0
    assert load_weights("run/last.safetensors").settings["window"] == "hamming"
    checkpoint = torch.load("run/resume.ckpt")
    del checkpoint["spectra"]
    torch.save(checkpoint, "older.ckpt")
    assert train(["fit", *reduced("crnn-ctc", max_steps=4), "--ckpt_path", "older.ckpt"]) == 0
    assert load_weights("run/last.safetensors").settings["window"] == "hann"


@pytest.mark.parametrize(("monitor", "best"), [("val/ner", 2), ("val/loss", 2), ("val/note_f", 9)])
def test_the_best_weights_have_the_fewest_errors_or_the_highest_f(tmp_path, monitor, best):
    export, network = ExportWeights(monitor), CrnnCTC(2, width=8, frequencies=32)
    trainer = SimpleNamespace(state=SimpleNamespace(fn="fit"), sanity_checking=False)
    trainer.is_global_zero, trainer.default_root_dir = True, tmp_path
    for figure in (5, 2, 9, 4):
        trainer.callback_metrics = {monitor: figure}
        torch.nn.init.constant_(next(network.parameters()), figure)
        export.on_validation_end(trainer, SimpleNamespace(network=network))
    stored = build_network(load_weights(tmp_path / "best.safetensors"))
    assert next(stored.parameters()).mean() == best


def test_a_separated_voice_can_be_a_second_input(folder):
    assert train(["fit", *reduced("tatum-ctc"), "--model.network.voice_stem", "Vocal.wav"]) == 0
    assert (
        t3ms.transcribe("audio/1/Mixture.wav", model="run/last.safetensors").time_signature == "4/4"
    )
    Path("audio/1/Vocal.wav").unlink()
    with pytest.raises(t3ms.InputError, match=r"Vocal\.wav"):
        t3ms.transcribe("audio/1/Mixture.wav", model="run/last.safetensors")


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


@pytest.mark.parametrize("option", ["--ckpt_path", "--model.weights"])
def test_a_users_file_is_never_unpickled(folder, capsys, option):
    Path("trap.ckpt").write_bytes(pickle.dumps(Trap(), protocol=2))
    assert train(["fit", *reduced("paper"), option, "trap.ckpt"]) == 1
    assert "trap.ckpt" in capsys.readouterr().err.splitlines()[-1] and not Path("sprung").exists()


def in_a_process(*arguments, **variables):
    code = "import sys; from t3ms.cli.train import main; sys.exit(main())"
    Path("train.py").write_text(code)  # Lightning starts its other processes from a script
    variables = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"} | variables
    said = subprocess.run(
        [sys.executable, "train.py", *arguments],
        env=variables,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert said.returncode == 0, said.stderr
    return said.stdout


def test_two_processes_train_and_predict_every_song_once(folder):
    def loopback():
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = str(free.getsockname()[1])
        return {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": port, "GLOO_SOCKET_IFNAME": "lo"}

    config = reduced("finetune", devices=2, strategy="ddp", max_steps=1, enable_progress_bar=False)
    in_a_process("fit", *config, **loopback())
    assert logged()["val/onset_f"] > 0.5
    songs = [f"audio/{name}/Mixture.wav" for name in ("1", "351", "401")]
    out = in_a_process("predict", *config, "--data.predict", json.dumps(songs), **loopback())
    assert [out.count(f"{song}:") for song in songs] == [1, 1, 1]
    assert len(list(Path("out").glob("*.json"))) == 3


def test_wandb_logs_offline(folder, monkeypatch):
    wandb = pytest.importorskip("wandb")
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    logger = {"class_path": "WandbLogger", "init_args": {"offline": True, "save_dir": "run"}}
    assert train(["fit", *reduced("paper", logger=logger)]) == 0
    wandb.finish()
    wandb.teardown()
    (run,) = Path("run/wandb").glob("offline-run-*/*.wandb")
    assert b"val/note_f" in run.read_bytes()
