"""The edits of many pictures outlive a crash."""

import json
import shutil

import pytest
from tests.app.folders import (
    arrived,
    click,
    copy_to_all,
    disk_is_done,
    marks,
)

from mapdiffuse import Recipe
from mapdiffuse_app.storage.journal import Journal


def test_the_edits_of_all_pictures_survive_a_crash(trip, photos, home, launch):
    trip.document.edit(strength=2)
    copy_to_all(trip)
    click(trip, 1)
    trip.document.edit(gamma=2)
    trip.until(lambda: any('"gamma": 2' in x.read_text() for x in home.glob("recovery/*.json")))
    (file,) = home.glob("recovery/*.json")
    shutil.copy(file, file.with_stem("old"))
    trip.close()
    photos[2].unlink()
    disk_is_done(trip := launch())
    assert "3 pictures in trip" in trip.window.recovery.label.text()
    trip.window.recovery.restore.click()
    assert (arrived(trip), trip.recipe) == ("IMG_2.png", Recipe(strength=2, gamma=2))
    assert marks(trip) == ["edited", "edited", "damaged"]
    assert trip.bench.album.state(photos[2]).recipe == Recipe(strength=2)


@pytest.mark.parametrize(
    "edits", [None, [], [1], [{"images": [1], "recipe": {}}], [{"images": ["a"]}]]
)
def test_a_damaged_record_of_many_is_not_offered(home, edits):
    content = {"version": 2, "name": "a", "image": "a", "sources": [], "edits": edits}
    (home / "old.json").write_text(json.dumps(content))
    assert Journal(home).abandoned() == []
