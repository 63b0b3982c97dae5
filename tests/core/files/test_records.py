"""A format's own metadata needs no entry anywhere else."""

from dataclasses import dataclass, replace

import numpy as np

from mapdiffuse._files.capabilities import Capabilities
from mapdiffuse._files.metadata import filtering
from mapdiffuse._image.depth import Depth
from mapdiffuse._image.metadata import Metadata, Record
from mapdiffuse._image.picture import Picture


@dataclass(frozen=True)
class Detector(Record):
    name = "the detector's settings"
    saturation: float
    operator: str = ""

    def stripped(self):
        return replace(self, operator="")

    def at_depth(self, change):
        return replace(self, saturation=self.saturation * change.gain + change.offset)


@dataclass(frozen=True)
class Unnamed(Record):
    pass


METADATA = Metadata(records=(Detector(255, "Ada"), Unnamed()))


def test_a_lost_record_is_reported_by_its_name(again, noise):
    picture = Picture(noise(4, 5, 1), metadata=METADATA)
    assert again(picture, "a.png")[1] == ["PNG cannot hold the detector's settings."]


def test_a_format_is_handed_the_records_it_declares():
    target = Capabilities(dtypes=(), colours=(), holds=frozenset(), records=(Detector,))
    assert filtering.supported(METADATA, target) == (METADATA.without(Unnamed), [])


def test_a_record_decides_what_survives_stripping():
    assert filtering.stripped(METADATA).records == (Detector(255),)


def test_a_record_follows_a_change_of_depth():
    picture = Picture(np.zeros((4, 5, 1), np.uint8), metadata=METADATA)
    deeper = Depth(picture, (0, 255), np.dtype(np.uint16)).describe(picture)
    assert deeper.metadata.records == (Detector(65535, "Ada"), Unnamed())


def test_a_record_replaces_the_one_of_its_type_in_place():
    assert METADATA.with_record(Detector(1)).records == (Detector(1), Unnamed())
