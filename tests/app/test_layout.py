"""The app's folders stay small enough to be read at a glance."""

from collections import Counter
from pathlib import Path

import mapdiffuse_app

TOP = Path(mapdiffuse_app.__file__).parent
MODULES = Counter(each.parent for each in TOP.rglob("*.py"))


def test_at_most_four_modules_lie_outside_a_folder():
    assert MODULES[TOP] <= 4


def test_no_folder_has_more_than_sixteen_modules():
    assert [folder.name for folder, count in MODULES.items() if count > 16] == []
