"""Files that ship with mapdiffuse. CREDITS.md says where each comes from."""

from pathlib import Path

_FOLDER = Path(__file__).parent

ICON = _FOLDER / "icon.svg"
SAMPLE = _FOLDER / "astronaut.png"
WEIGHTS = _FOLDER / "weights"
