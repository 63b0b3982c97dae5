"""The offer of the edits with which pictures were exported before."""

import pytest
from PySide6.QtCore import Qt
from tests.app.driver import CTRL, SHIFT
from tests.app.folders import disk_is_done, marks, starting, step

from mapdiffuse import Recipe
from mapdiffuse._output import ExportOptions
from mapdiffuse_app.storage.exports import Exports

Key = Qt.Key


def test_a_raw_file_is_not_offered_the_recipe_of_its_jpeg(tmp_path, home):
    twins = [tmp_path / name for name in ("IMG_1.CR2", "IMG_1.JPG")]
    for each in twins:
        each.touch()
    (tmp_path / "IMG_1-denoised.jpg.recipe.json").write_text('{"levels": [0, 200]}')
    assert list(Exports(home).find((each, None) for each in twins)) == twins[1:]
    (tmp_path / "IMG_1-CR2-denoised.jpg.recipe.json").write_text('{"gamma": 2}')
    found = Exports(home).find((each, None) for each in twins)
    assert [found[each].recipe.gamma for each in twins] == [2, 1]


@pytest.mark.slow
def test_earlier_edits_are_offered_wherever_the_export_went(trip, photos, tmp_path, launch):
    trip.document.edit(strength=2)
    trip.bench.export.export(tmp_path / "far.png", ExportOptions(save_recipe=False))
    trip.until(lambda: not trip.bench.export.job.running)
    step(trip)
    trip.document.edit(gamma=2)
    trip.answer(lambda: trip.key(Key.Key_E, CTRL | SHIFT), starting(trip, None, tmp_path / "away"))
    trip.close()
    # As the command line leaves it, or an earlier release.
    photos[2].with_name("IMG_10-denoised.tif.recipe.json").write_text('{"grain": 0.5}')
    (trip := launch()).open(photos[0])
    bar = trip.window.earlier
    trip.until(bar.isVisible)
    assert ("far.png" in bar.label.text(), bar.restore_all.isVisible()) == (True, False)
    assert trip.recipe == Recipe()
    bar.restore.click()
    assert (trip.recipe.strength, trip.document.modified, bar.isVisible()) == (2, False, False)
    trip.open(photos[0].parent)
    trip.until(bar.isVisible)
    bar.restore_all.click()
    assert marks(trip) == ["exported"] * 3
    assert (step(trip) and trip.recipe.gamma, step(trip) and trip.recipe.grain) == (2, 0.5)


@pytest.mark.slow
def test_an_export_without_edits_or_over_its_original_ends_the_offer(small, small_file, tmp_path):
    def export(target, strength):
        small.document.edit(strength=strength)
        small.bench.export.export(target, ExportOptions(overwrite=True))
        small.until(lambda: not small.bench.export.job.running)
        small.open(small_file)
        disk_is_done(small)
        return small.window.earlier.isVisible()

    far = tmp_path / "far.png"
    offers = [export(far, 2), export(far, 1), export(far, 2), export(small_file, 2)]
    assert offers == [True, False, True, False]
