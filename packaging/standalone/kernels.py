"""Compile the kernels that the app brings with it: ``python kernels.py FOLDER``.

They are found by running them, so the app gets only the kinds that this processor can run.
"""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

_AVX2 = "+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+popcnt"
_AVX512 = f"{_AVX2},+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl"
_X86 = [
    ("x86-64-v3", _AVX2),
    ("x86-64-v3", f"{_AVX2},+avxvnni"),
    ("x86-64-v4", _AVX512),
    ("x86-64-v4", f"{_AVX512},+avx512vnni"),
]


def kinds() -> list[dict[str, str]]:
    """numba's variables for each kind of processor, the most capable last."""
    from llvmlite.binding import get_host_cpu_features

    has = set(get_host_cpu_features().flatten().split(","))
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    found = [x for x in _X86 if set(x[1].split(",")) <= has] if is_x86 else [("generic", "")]
    return [{"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features} for name, features in found]


def add_own_kind(folder: Path) -> None:
    from mapdiffuse._base.jit import KERNELS
    from mapdiffuse._base.shipped_kernels import ship
    from mapdiffuse._live.rehearsals import HALVES

    for rehearse in HALVES:
        rehearse()
    for kernel in KERNELS:
        ship(kernel, folder)


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    for kind in kinds():
        with tempfile.TemporaryDirectory() as cache:  # code from a cache cannot be saved again
            variables = os.environ | kind | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, __file__, folder, "--own"], env=variables, check=True)


if __name__ == "__main__":
    (add_own_kind if "--own" in sys.argv else main)(Path(sys.argv[1]))
