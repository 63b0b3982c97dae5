"""The whole training at a tiny size, from a copy of the sources that has no history."""

from tests.training.pytorch import torch

# isort: split

import os
import shutil
import subprocess
import sys
from pathlib import Path

import fit_default_weights
import numpy as np
import pytest
import stack_runs
import train
from checkpoints import load_checkpoint
from fit_default_weights import psnr
from tests.training.networks import difference
from work import Work

from mapdiffuse import Recipe
from mapdiffuse._base.trained import trained
from mapdiffuse._models import MODELS

RESOURCES = Path(__file__).resolve().parents[2] / "resources"
WEIGHTS = RESOURCES / "mapdiffuse_resources" / "weights"


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked") / "resources"
    return shutil.copytree(RESOURCES, folder, ignore=shutil.ignore_patterns("*.pyc"))


@pytest.fixture(scope="module")
def run(copy, data, wallpapers):
    def run(folder, *options):
        command = [sys.executable, copy / "training" / "train.py", data, wallpapers, folder]
        no_programs = os.environ | {"PATH": ""}
        done = subprocess.run(
            [*command, "--trial", *options],
            cwd=copy,
            env=no_programs,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module")
def trial(run, tmp_path_factory):
    run(folder := tmp_path_factory.mktemp("work"))
    return folder / "trial"


def test_it_makes_every_file_of_weights_in_the_shipped_form(trial):
    assert contents(trial / "weights").keys() == contents(WEIGHTS).keys()
    for path in WEIGHTS.iterdir():
        with np.load(path) as shipped, np.load(trial / "weights" / path.name) as made:
            assert {k: v.shape for k, v in made.items()} == {k: v.shape for k, v in shipped.items()}
            assert all(np.isfinite(each).all() for each in made.values())


def test_it_leaves_the_packages_weights_alone(trial, copy):
    assert contents(copy / WEIGHTS.relative_to(RESOURCES)) == contents(WEIGHTS)


def test_on_a_device_it_takes_the_plain_form_and_goes_on_from_the_fast_forms_work(
    trial, run, tmp_path
):
    again = shutil.copytree(trial, tmp_path / "trial", ignore=shutil.ignore_patterns("weights"))
    (again / "luma-last0.pt").unlink()
    said = run(tmp_path, "--only", "diffusion", "--device", "cpu")
    assert [line.split()[0] for line in said.splitlines()[:-1]] == ["luma-last0"]
    before, fast, plain = (
        load_checkpoint(path)[0]["tune.bias"].detach().numpy()
        for path in (trial / "luma.pt", trial / "luma-last0.pt", again / "luma-last0.pt")
    )
    assert 0 < difference(plain - before, fast - before) < 0.2
    made, earlier = contents(again / "weights"), contents(trial / "weights")
    assert made.keys() == {"luma.npz", "chroma.npz", "large_luma.npz", "large_chroma.npz"}
    assert made["large_chroma.npz"] == earlier["large_chroma.npz"]


@pytest.mark.parametrize("changed", ["noise", "luma", "chroma"])
def test_stacks_are_drawn_anew_behind_other_weights(changed, monkeypatch, tmp_path):
    drawn = []
    monkeypatch.setattr(Work, "sources", None)
    monkeypatch.setattr(stack_runs.stack_examples, "examples", lambda *_: drawn.append(1))
    work = Work(tmp_path, tmp_path, tmp_path, is_trial=True)
    for _ in range(2):
        stack_runs.prepare_stacks(0, work)
    assert len(drawn) == 3
    other = {name: 2 * values for name, values in trained(changed).items()}
    monkeypatch.setattr(stack_runs, "trained", lambda x: other if x == changed else trained(x))
    stack_runs.prepare_stacks(0, work)
    assert len(drawn) == 6


def test_missing_pictures_stop_it_before_any_work(tmp_path):
    with pytest.raises(SystemExit, match=r"kodim01\.png is missing(.|\n)*60 of the pictures"):
        train.main([str(tmp_path), str(tmp_path), str(tmp_path / "work"), "--only", "defects"])
    assert list(tmp_path.iterdir()) == []


def test_it_refuses_to_train_behind_the_weights_of_another_install(monkeypatch, tmp_path):
    monkeypatch.setattr(train.storing, "WEIGHTS", tmp_path)
    with pytest.raises(SystemExit, match="pip install --editable"):
        train.main([str(tmp_path)] * 3)


def test_a_device_that_is_not_there_is_refused(tmp_path, capsys):
    absent = f"cuda:{torch.cuda.device_count()}"
    with pytest.raises(SystemExit):
        train.main([*[str(tmp_path)] * 3, "--device", absent])
    assert f"PyTorch cannot compute on {absent}" in capsys.readouterr().err


def test_the_classical_models_constants_are_fitted(data, monkeypatch, capsys):
    model = MODELS["iso"]
    monkeypatch.setattr(model, "default_weight", first := model.default_weight)
    clean, noisy, sigma = fit_default_weights.cases(data / "train" / "kodak")[1]
    cases = [(clean[:48, :48], noisy[:48, :48], sigma)]
    before = fit_default_weights.score(Recipe(model="iso"), cases, psnr)
    fit_default_weights.fit("iso", cases)
    assert model.default_weight != first
    assert float(capsys.readouterr().out.splitlines()[1].split()[0]) > before
