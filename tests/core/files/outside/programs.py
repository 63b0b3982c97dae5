"""Running the programs that users open results in. A test skips where one is missing."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

from mapdiffuse import Recipe
from mapdiffuse._files import read, write
from mapdiffuse._pipeline.picture import process

IMAGEJ = Path(os.environ.get("IMAGEJ_JAR", "/usr/share/java/ij.jar"))
_PACKAGES = {"dciodvfy": "dicom3tools", "exiftool": "libimage-exiftool-perl"}
_PACKAGES |= {"dcm2niix": "dcm2niix"}
_PACKAGES |= dict.fromkeys(("java", "javac"), "default-jdk-headless")
_PACKAGES |= dict.fromkeys(("gdalinfo", "gdal_translate"), "gdal-bin")
_PACKAGES |= dict.fromkeys(("cjxl", "djxl", "jxlinfo"), "libjxl-tools")
_PACKAGES |= dict.fromkeys(("exrheader", "exrmaketiled"), "openexr")
_PACKAGES |= {"darktable-cli": "darktable", "rawtherapee-cli": "rawtherapee"}


def require(program):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is absent; install {_PACKAGES[program]}")


def run(program, *arguments, check=True):
    require(program)
    command = [program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=check)


def converted(source, target, depth=None, strip=False, **settings):
    """Export without smoothing, so that the values are known. Gives the warnings."""
    picture = read(source)
    if depth or settings:
        picture = process(picture, Recipe(model="tv", weight=0, **settings), depth=depth).picture
    return write(target, picture, overwrite=True, strip_metadata=strip)


def require_imagej():
    require("javac")
    if not IMAGEJ.is_file():
        pytest.skip("ImageJ is absent; install imagej, or set IMAGEJ_JAR")


def imagej(paths):
    """What ImageJ sees in each file, or None if it refuses. Java starts once for all."""
    options = "-Djava.awt.headless=true", "-XX:TieredStopAtLevel=1", "-cp", IMAGEJ
    output = run("java", *options, Path(__file__).with_name("Probe.java"), *paths).stdout
    return [json.loads(line[5:]) for line in output.splitlines() if line.startswith("SEEN ")]


def gdalinfo(path):
    return json.loads(run("gdalinfo", "-json", path).stdout)


def gdal_values(path, page=1):
    """As (rows, columns, bands), in their units and with NaN for no-data."""
    plain = path.with_name("seen-by-gdal.tif")
    options = "-q", "-unscale", "-ot", "Float64", "-b", "mask", "-co", "PHOTOMETRIC=MINISBLACK"
    options += "-co", "INTERLEAVE=PIXEL"
    bands = [word for band in gdalinfo(path)["bands"] for word in ("-b", band["band"])]
    run("gdal_translate", *bands, *options, f"GTIFF_DIR:{page}:{path}", plain)
    values = tifffile.imread(plain)
    return np.where(values[..., -1:] > 0, values[..., :-1], np.nan)
