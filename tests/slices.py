"""DICOM slices for tests, saved with pydicom."""

import numpy as np
import pydicom
from pydicom import uid

AXIAL = [1, 0, 0, 0, 1, 0]


def tissue(level, shape=(24, 32), dtype="i2", noise=0):
    """Flat at `level`, by which a test knows the plane again."""
    values = np.random.default_rng(int(level)).normal(level, noise, shape)
    return np.rint(values).astype(dtype)


def save_slice(path, pixels, z=None, bits=16, **elements):
    dataset = pydicom.Dataset()
    dataset.update(
        {"SOPClassUID": uid.CTImageStorage, "ImageType": ["ORIGINAL", "PRIMARY", "AXIAL"]}
    )
    dataset.update({"StudyInstanceUID": "1.2.3", "SeriesInstanceUID": "1.2.3.4"})
    dataset.set_pixel_data(pixels, "MONOCHROME2", bits)
    if z is not None:
        dataset.update({"ImagePositionPatient": [0, 0, z], "ImageOrientationPatient": AXIAL})
        dataset.PixelSpacing = [0.5, 0.25]
    dataset.update(elements)
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    path.parent.mkdir(exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def save_series(folder, count=4, prefix="IM", noise=0, **elements):
    """Slices 2.5 mm apart at the levels 100, 200 and so on, whose names run the other way."""
    return [
        save_slice(
            folder / f"{prefix}{count - k}", tissue(100 * (k + 1), noise=noise), 2.5 * k, **elements
        )
        for k in range(count)
    ]


def save_non_image(path, kind):
    dataset = pydicom.Dataset()
    dataset.file_meta = pydicom.dataset.FileMetaDataset()
    dataset.file_meta.MediaStorageSOPClassUID = kind
    dataset.file_meta.MediaStorageSOPInstanceUID = "1.2.9"
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    dataset.SpecificCharacterSet = "ISO_IR 100"
    dataset.save_as(path, enforce_file_format=True)


def own_units(path):
    dataset = pydicom.dcmread(path)
    return pydicom.pixels.apply_modality_lut(dataset.pixel_array, dataset)
