"""What tells MR images of one place apart, other than the time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from mapdiffuse._files.formats.dicom import header

if TYPE_CHECKING:
    from pydicom import Dataset

_PARAMETERS = {
    "ComplexImageComponent": "{}",
    "EchoTime": "TE {:g} ms",
    "EffectiveEchoTime": "TE {:g} ms",
    "FlipAngle": "flip angle {:g}°",
    "StackID": "stack {}",
}
_INVERSIONS = dict.fromkeys(("InversionTime", "InversionTimes"), "TI {:g} ms")
_GE_COMPONENTS = {0: "MAGNITUDE", 1: "PHASE", 2: "REAL", 3: "IMAGINARY"}
_UNWEIGHTED = 50  # s/mm²; scanners state small b-values for their reference images


class Weighting(NamedTuple):
    """How the volumes of one diffusion or perfusion series differ."""

    b: float = 0
    gradient: tuple[float, ...] = ()
    label: str = ""
    is_isotropic: bool = False

    @property
    def is_diffusion(self) -> bool:
        return self.b > _UNWEIGHTED

    @property
    def is_trace(self) -> bool:
        return self.is_diffusion and self.is_isotropic


def image_type(frame: Dataset) -> list[str]:
    found = header.values(frame, "FrameType") or header.values(frame, "ImageType")
    return list(map(str, found))


def parameters(frame: Dataset) -> tuple[str, ...]:
    """In words, and each in the same place for all frames."""
    types = image_type(frame)
    # Perfusion is measured at several delays, which make one series.
    is_perfusion = {"ASL", "PERFUSION"} & set(types) or frame.get("ArterialSpinLabelingContrast")
    stated = (
        (form, (header.numbers if ":g" in form else header.values)(frame, keyword))
        for keyword, form in (_PARAMETERS | _INVERSIONS).items()
    )
    found = [
        form.format(x[0]) if x and not (is_perfusion and form in _INVERSIONS.values()) else ""
        for form, x in stated
    ]
    component = _first(header.private(frame, 0x0043, "GEMS_PARM_01", 0x2F))
    coil = _first(header.private(frame, 0x0051, "SIEMENS MR HEADER", 0x0F))
    return " ".join(types[2:]), *found, _GE_COMPONENTS.get(component, ""), str(coil or "")


def weighting(frame: Dataset) -> Weighting:
    b_values = (
        *header.numbers(frame, "DiffusionBValue"),
        _first(header.private(frame, 0x0019, "SIEMENS MR HEADER", 0x0C)),
        _first(header.private(frame, 0x2001, "Philips Imaging DD 001", 0x03)),
        _first(header.private(frame, 0x0043, "GEMS_PARM_01", 0x39)),
    )
    gradient = header.numbers(frame, "DiffusionGradientOrientation") or [
        x
        for element in (0xB0, 0xB1, 0xB2)
        for x in header.private(frame, 0x2005, "Philips MR Imaging DD 001", element)
        if isinstance(x, float)
    ]
    label = _first(header.private(frame, 0x2005, "Philips MR Imaging DD 005", 0x29))
    is_isotropic = frame.get("DiffusionDirectionality") == "ISOTROPIC"
    return Weighting(
        # GE adds multiples of a million to some.
        next((x % 1e6 for x in b_values if isinstance(x, int | float)), 0),
        tuple(round(each, 2) for each in gradient),
        str(frame.get("ASLContext") or label or ""),
        is_isotropic or (bool(gradient) and not any(gradient)),
    )


def _first(values: list[Any]) -> Any:
    return values[0] if values else None
