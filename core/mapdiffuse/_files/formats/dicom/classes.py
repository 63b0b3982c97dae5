"""What the standard prescribes for some classes of image, such as PET or Enhanced MR.

A class is named by what follows the common root of its UID.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from mapdiffuse._files.formats.dicom import header

if TYPE_CHECKING:
    from pydicom import Dataset

_ROOT = "1.2.840.10008.5.1.4.1.1."

PET, NUCLEAR, ULTRASOUND_VOLUME = "128", "20", "6.2"
SLIDES = {"77.1.3", "77.1.6"}
ULTRASOUND = {"3", "3.1", "6", "6.1"}
# Enhanced CT, MR, PET and X-ray list their sources as evidence, and the others by series.
WITH_EVIDENCE = {"2.1", "2.2", "4.1", "4.3", "4.4", "12.1.1", "12.2.1", "128.1", "130"}
_ENHANCED = WITH_EVIDENCE | {"6.2", "6.3", "14.1", "14.2", "30", "66.4", "66.7", "66.8"}
_ENHANCED |= {"77.1.6", "77.1.5.4", "77.1.5.7", "77.1.5.8", "77.1.8", "77.1.9", "481.23", "481.24"}
_ENHANCED |= {f"13.1.{number}" for number in range(1, 6)}
# X-rays for processing, single bits, true colour, photographs of the eye, and doses.
_WINDOWLESS = {"1.1.1", "1.2.1", "1.3.1", "7.1", "7.4", "77.1.5.1", "77.1.5.2", "481.2"}
# These allow no RGB, and their palette only tints a measurement.
TINTED = {NUCLEAR, "82.1"}
NEED_REAL_VALUES = {"30", "130"}


def kind(dataset: Dataset) -> str:
    return str(dataset.get("SOPClassUID", "")).removeprefix(_ROOT)


def is_enhanced(dataset: Dataset) -> bool:
    """Whether its frames are described in functional groups."""
    name = kind(dataset)
    return name in _ENHANCED or (bool(header.groups(dataset)) and name.split(".")[0] != "7")


def may_be_secondary(dataset: Dataset) -> bool:
    name = kind(dataset)
    is_of_the_eye = name.startswith(("77.1.5.", "81.", "82."))
    return not (is_enhanced(dataset) or is_of_the_eye or name in (PET, NUCLEAR))


def may_gain_a_window(dataset: Dataset) -> bool:
    is_raw = dataset.get("PresentationIntentType") == "FOR PROCESSING"
    return not (is_raw or kind(dataset) in _WINDOWLESS or is_enhanced(dataset))
