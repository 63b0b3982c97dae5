"""The formats of medicine and science."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.science import dicom, fits, npy

# DICOM goes last: its mark lies at byte 128, where the others may hold any data.
FORMATS: tuple[Format, ...] = (fits.FORMAT, npy.FORMAT, dicom.FORMAT)
