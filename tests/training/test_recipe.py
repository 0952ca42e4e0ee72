import importlib.util
import re
from pathlib import Path

from t3ms.training import recipe
from t3ms.training.recipe_steps import STEPS
from t3ms.training.shipped_configs import shipped_configs

STEP = """import pathlib, sys
with open("calls", "a") as calls:
    print(*sys.argv[1:], file=calls)
sys.exit(3 * (sys.argv[1] == "train" and not pathlib.Path("runs/train/resume.ckpt").exists()))
"""


def test_a_stopped_recipe_skips_finished_steps_and_resumes_its_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("step.py").write_text(STEP)
    steps = {name: f"step {name}" for name in ("prepare", "train", "ship")}
    assert recipe.run_steps(steps) == 3
    Path("runs/train").mkdir()
    Path("runs/train/resume.ckpt").touch()
    assert recipe.run_steps(steps) == 0
    assert recipe.run_steps(steps | {"ship": "step ship again"}) == 0
    resumed = f"train --ckpt_path {Path('runs/train/resume.ckpt')}"
    calls = ["prepare", "train", resumed, "ship", "ship again"]
    assert Path("calls").read_text().splitlines() == calls


def test_each_run_of_the_recipe_comes_after_the_steps_that_prepare_its_data():
    earlier = []
    for name, command in STEPS.items():
        assert importlib.util.find_spec(command.split()[0])
        if command.endswith(f"--config {name}"):
            for folder in re.findall(r"data/prepared/[\w-]+", shipped_configs()[name].read_text()):
                assert any(word.startswith(folder) for word in earlier), (name, folder)
        earlier += command.split()


def test_a_run_that_is_told_to_stop_does_not_count_as_finished(monkeypatch):
    from pytorch_lightning.utilities.exceptions import SIGTERMException

    from t3ms.training import cli

    def stopped(*_, **__):
        raise SIGTERMException

    monkeypatch.setattr(cli, "TrainingCLI", stopped)
    assert cli.run([]) == 143
