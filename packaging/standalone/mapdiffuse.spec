# PyInstaller's recipe for the app. Run it through packaging/build_app.py.

import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.insert(0, str(Path(SPECPATH).parent))
from standalone import contents, desktop, licences, slimming

work = Path(workpath)
# These look up their own version, or their codecs, in their installation records.
records = [
    each for name in ("mapdiffuse", "nd2", "numcodecs", "zarr") for each in copy_metadata(name)
]
kernels = str(work.parent / "kernels"), "mapdiffuse_kernels"
analysis = Analysis(
    [str(Path(SPECPATH, "entry.py"))],
    datas=[*collect_data_files("mapdiffuse_resources"), *records, kernels],
    # imagecodecs imports each codec by name on first use.
    hiddenimports=[
        name for name in collect_submodules("imagecodecs") if name not in contents.EXCLUDED_MODULES
    ],
    hookspath=[str(Path(SPECPATH, "hooks"))],
    excludes=contents.EXCLUDED_MODULES,
)
files = list(filter(contents.is_wanted, analysis.binaries + analysis.datas))

if (gpl := contents.gpl_libraries(files)) and "--allow-gpl" not in sys.argv:
    raise SystemExit(
        f"These libraries would put the app under the GPL: {', '.join(gpl)}. "
        "To build it for your own use, pass --allow-gpl."
    )
bundled = [*files, *analysis.pure, *analysis.scripts]
licences.write_licences(
    (Path(source) for _, source, kind in bundled if source and kind != "SYMLINK"), work / "licences"
)

icon_name = {"win32": "mapdiffuse.ico", "darwin": "mapdiffuse.icns"}.get(sys.platform)
icon = icon_name and str(desktop.render_icon(work / icon_name))
modules = PYZ(analysis.pure)


def executable(name, **options):
    return EXE(
        modules, analysis.scripts, exclude_binaries=True, name=name, icon=icon, upx=False, **options
    )


if sys.platform == "darwin":
    # Finder passes a file as an event, which the boot loader turns into an argument.
    programs = [executable("mapdiffuse", console=False, argv_emulation=True)]
    # The bundle is signed as it is made, so nothing can be added afterwards.
    texts = Tree(str(work / "licences"), prefix="licences")
    folder = COLLECT(*programs, files, texts, name="mapdiffuse", upx=False)
    BUNDLE(
        folder,
        name="mapdiffuse.app",
        icon=icon,
        version=version("mapdiffuse"),
        info_plist=desktop.info_plist(),
    )
else:
    programs = [executable("mapdiffuse")]
    if sys.platform == "win32":  # a program either always has a console or never has one
        programs.append(executable("mapdiffuse-window", console=False))
    app = Path(COLLECT(*programs, files, name="mapdiffuse", upx=False).name)
    if sys.platform == "linux":
        slimming.slim(app / "_internal")
    (work / "licences").rename(app / "licences")
    (desktop.add_windows_files if sys.platform == "win32" else desktop.add_linux_files)(app)
