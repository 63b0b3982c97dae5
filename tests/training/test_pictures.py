"""The list of training pictures is what the programs read, and all its authors are credited."""

import shutil
import sys
from pathlib import Path

import pictures
import pytest
from defect_examples import SharpSources
from sources import Sources

ROOT = Path(__file__).resolve().parents[2]


def opened_by(read):
    """The pictures that any library opens meanwhile."""
    names, watching = set(), [True]

    def watch(event, arguments):
        if watching and event == "open":
            names.add(str(arguments[0]))

    sys.addaudithook(watch)
    try:
        read()
    finally:
        watching.clear()  # a hook cannot be removed
    return {Path(x).resolve() for x in names if x.endswith((".png", ".jpg", ".tif", ".webp"))}


def test_the_list_is_what_the_sources_read(data, wallpapers):
    def listed(part):
        return {each.path(data, wallpapers).resolve() for each in pictures.listed([part])}

    usual = opened_by(lambda: Sources(data, wallpapers))
    assert usual == listed("diffusion") == listed("estimate") == listed("stacks")
    assert opened_by(lambda: SharpSources(data)) == listed("defects")


def test_the_folders_hold_the_listed_pictures(data, wallpapers):
    parts = {part for each in pictures.listed() for part in each.parts.split()}
    assert len(pictures.listed(parts)) == len(pictures.listed()) > 100
    assert list(pictures.faults(parts, data, wallpapers)) == []


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (Path.unlink, "kodim07.png is missing. It comes from GitHub cszn/FFDNet"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1]), "kodim07.png is not the listed"),
        (lambda path: path.with_name("mine.png").touch(), "mine.png is not in pictures.tsv"),
    ],
    ids=["missing", "changed", "stray"],
)
def test_a_wrong_picture_is_named(data, tmp_path, spoil, said):
    for folder in ("train", "field/train"):
        shutil.copytree(data / folder, tmp_path / folder, copy_function=shutil.copyfile)
    (kodak := tmp_path / "train" / "kodak").chmod(0o755)
    spoil(kodak / "kodim07.png")
    (fault,) = pictures.faults(["defects"], tmp_path, tmp_path)
    assert said in fault


def test_the_manual_has_every_credit_beside_its_terms():
    rows = (ROOT / "docs" / "training.md").read_text(encoding="utf-8").splitlines()
    rows = [each.replace("`", "").replace("*", "") for each in rows if each.startswith("|")]
    for each in pictures.listed():
        assert all(each), each
        assert any(each.credit in row and each.terms in row for row in rows), each
