"""MR series in the layouts of their makers, saved with pydicom."""

import math
import struct
from itertools import product

import numpy as np
import pydicom
from pydicom import uid
from scipy.spatial.transform import Rotation

_TURN = Rotation.from_euler("xyz", [9, -6, 4], degrees=True)
VIEWS = {
    name: _TURN.apply(directions).round(7)
    for name, directions in {
        "axial": [[1, 0, 0], [0, 1, 0]],
        "coronal": [[1, 0, 0], [0, 0, -1]],
        "sagittal": [[0, 1, 0], [0, 0, -1]],
    }.items()
}
SHAPE, PIXEL, STEP, CORNER = (12, 10), [2.5, 2.0], 4.5, np.array([-20.0, -31.0, 17.0])
SLICES, TIMES, REPETITION = 5, 3, 2400
MAGNITUDE = {"type": ["M", "NONE"], "component": "MAGNITUDE", "echo": 11}
PHASE = MAGNITUDE | {"type": ["P", "NONE"], "component": "PHASE", "line": (0.0015, -3.125)}
ECHO = MAGNITUDE | {"echo": 27}
_DIRECTIONS = [0, 0, 0], [1, 0, 0], [0, 0.6, 0.8]
# The last is the trace, which Philips adds to the series.
DIFFUSION = [
    {"b": 800 * (t > 0), "gradient": gradient} for t, gradient in enumerate([*_DIRECTIONS, [0] * 3])
]


def item(**elements):
    dataset = pydicom.Dataset()
    dataset.update(elements)
    return dataset


def plane(z, t=0, image=0):
    """Unlike its own mirror images. Its first pixel tells which it is."""
    values = np.random.default_rng([z, t, image]).integers(1, 4000, SHAPE, "u2")
    values[0, 0] = 100 * image + 10 * t + z
    return values


def position(z, view="axial"):
    return (CORNER + z * STEP * np.cross(*VIEWS[view])).round(5).tolist()


def _scan(pixels, maker, kind=uid.MRImageStorage, **elements):
    scan = item(SOPClassUID=kind, Modality="MR", Manufacturer=maker, PatientPosition="HFS")
    scan.set_pixel_data(pixels, "MONOCHROME2", 12)
    scan.update({"StudyInstanceUID": "1.2.8", "SeriesInstanceUID": "1.2.8.1", "SeriesNumber": 3})
    scan.update({"StudyDate": "20230405", "StudyTime": "101500", "ProtocolName": "scan"})
    scan.update({"ImageType": ["ORIGINAL", "PRIMARY", "M", "NONE"], **elements})
    return scan


def _save(scan, path):
    path.parent.mkdir(exist_ok=True)
    scan.save_as(path, enforce_file_format=True)
    return path


def _plain_geometry(view, corner):
    return {
        **{"ImageOrientationPatient": VIEWS[view].ravel().tolist(), "PixelSpacing": PIXEL},
        **{"ImagePositionPatient": corner, "SliceThickness": 4, "SpacingBetweenSlices": STEP},
        **{"RepetitionTime": REPETITION, "EchoTime": 11},
    }


def _csa(**fields):
    parts = [b"SV10\4\3\2\1", struct.pack("<2I", len(fields), 77)]
    for name, (kind, values) in fields.items():
        count = len(values)
        parts.append(struct.pack("<64si4s3i", name.encode(), count, kind, 0, count, 77))
        for text in (f"{each}\0".encode() for each in values):
            parts += [struct.pack("<4i", len(text), len(text), 77, len(text)), text]
            parts.append(bytes(-len(text) % 4))
    return b"".join(parts)


def save_mosaics(folder, view="axial", way=1, says=("count", "normal"), b=None, **elements):
    """Siemens' older files. With a `way` of -1, the tiles run against the perpendicular."""
    side, (across, down) = math.ceil(math.sqrt(SLICES)), VIEWS[view]
    margin = (side - 1) / 2 * np.multiply(SHAPE, PIXEL)
    corner = position(0 if way > 0 else SLICES - 1, view) - margin @ [down, across]
    for t in range(TIMES):
        tiles = [plane(z, t) for z in range(SLICES)][::way]
        tiles += [np.zeros(SHAPE, "u2")] * (side**2 - SLICES)
        sheet = np.block([tiles[row * side :][:side] for row in range(side)])
        scan = _scan(sheet, "SIEMENS", **_plain_geometry(view, corner.round(5).tolist()))
        scan.ImageType = ["ORIGINAL", "PRIMARY", "DIFFUSION" if b else "M", "ND", "MOSAIC"]
        scan.InstanceNumber = scan.AcquisitionNumber = t + 1
        scan.AcquisitionTime = f"{101500 + 2.4 * t + 0.07 * (t % 2):.3f}"
        block = scan.private_block(0x0019, "SIEMENS MR HEADER", create=True)
        block.add_new(0x0C, "IS", (b or 0) * t)
        if "count" in says:
            block.add_new(0x0A, "US", SLICES)
        if "normal" in says:
            stated = _csa(
                NumberOfImagesInMosaic=(b"US", [SLICES]),
                SliceNormalVector=(b"FD", (way * np.cross(across, down)).round(7)),
            )
            scan.private_block(0x0029, "SIEMENS CSA HEADER", create=True).add_new(16, "OB", stated)
        scan.update(elements)
        _save(scan, folder / f"{TIMES - t}.dcm")
    return folder


def _groups(z, t, image, view="axial", line=(1, 0), **said):
    said = MAGNITUDE | said
    content = item(StackID="1", InStackPositionNumber=z + 1)
    content.TemporalPositionIndex = 1 if "b" in said else t + 1
    content.DimensionIndexValues = [1, z + 1, t + 1, image + 1]
    kind = item(FrameType=["ORIGINAL", "PRIMARY", *said["type"]])
    kind.ComplexImageComponent = said["component"]
    groups = item(
        FrameContentSequence=[content],
        MRImageFrameTypeSequence=[kind],
        MREchoSequence=[item(EffectiveEchoTime=said["echo"])],
        PlanePositionSequence=[item(ImagePositionPatient=position(z, view))],
        PlaneOrientationSequence=[item(ImageOrientationPatient=VIEWS[view].ravel().tolist())],
        PixelMeasuresSequence=[
            item(PixelSpacing=PIXEL, SliceThickness=4, SpacingBetweenSlices=STEP)
        ],
        PixelValueTransformationSequence=[item(RescaleSlope=line[0], RescaleIntercept=line[1])],
    )
    if "b" in said:
        diffusion = item(DiffusionBValue=said["b"], DiffusionDirectionality="NONE")
        if any(said["gradient"]):
            diffusion.DiffusionDirectionality = "DIRECTIONAL"
            direction = item(DiffusionGradientOrientation=said["gradient"])
            diffusion.DiffusionGradientDirectionSequence = [direction]
        elif said["b"]:
            diffusion.DiffusionDirectionality = "ISOTROPIC"
        groups.MRDiffusionSequence = [diffusion]
    return groups


def save_enhanced(path, frames, maker="Philips Medical Systems", **elements):
    """Each of the `frames` is a slice, a time, the number of its image and what else it says."""
    pixels = np.stack([plane(*each[:3]) for each in frames])
    scan = _scan(pixels, maker, uid.EnhancedMRImageStorage, InstanceNumber=1)
    timing = item(RepetitionTime=REPETITION)
    scan.SharedFunctionalGroupsSequence = [item(MRTimingAndRelatedParametersSequence=[timing])]
    scan.PerFrameFunctionalGroupsSequence = [_groups(*each[:3], **each[3]) for each in frames]
    scan.DimensionIndexSequence = [
        item(DimensionIndexPointer=tag) for tag in (0x00209056, 0x00209057, 0x00209128, 0x00189082)
    ]
    scan.update(elements)
    return _save(scan, path)


def frames_of(*images, times=TIMES):
    """In Philips' order, in which the slice changes most slowly."""
    places = product(range(SLICES), range(times), range(len(images)))
    return [(z, t, image, images[image]) for z, t, image in places]


def save_volumes(folder, *images, each_time=({},) * TIMES):
    """Siemens' newer files, of which each holds one time."""
    for t, said in enumerate(each_time):
        frames = [(z, t, n, x | said) for z, _, n, x in frames_of(*images, times=1)]
        save_enhanced(folder / f"{9 - t}.dcm", frames, "Siemens Healthineers", InstanceNumber=t + 1)
    return folder


def save_classic(folder, maker, frames, numbers=None):
    """A file for each slice, all with one time of acquisition, as from GE and Philips."""
    for number, (z, t, image, said) in zip(numbers or range(len(frames)), frames, strict=True):
        geometry = _plain_geometry(
            said.get("view", "axial"), position(z, said.get("view", "axial"))
        )
        scan = _scan(plane(z, t, image), maker, **geometry, AcquisitionTime="101500")
        scan.update({"InstanceNumber": number + 1} | said.get("elements", {}))
        if "ge" in said:
            scan.private_block(0x0043, "GEMS_PARM_01", create=True).add_new(0x2F, "SS", said["ge"])
        if "b" in said:
            scan.DiffusionBValue, scan.DiffusionGradientOrientation = said["b"], said["gradient"]
        _save(scan, folder / f"IM{number}")
    return folder
