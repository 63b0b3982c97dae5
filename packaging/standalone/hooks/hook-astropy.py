"""Takes the place of the usual hook, which collects all of astropy; only FITS is needed."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

# The units' parser looks for its tables as files, and otherwise tries to write them.
_FILES = ["CITATION", "units/format/*tab.py"]

datas = collect_data_files("astropy", include_py_files=True, includes=_FILES)
datas += copy_metadata("astropy") + copy_metadata("numpy")
hiddenimports = [
    module
    for package in ("astropy.constants", "astropy.io.fits", "astropy.units")
    for module in collect_submodules(package, lambda name: ".tests" not in name)
]
