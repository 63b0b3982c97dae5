"""Damages sound files, and gives each to the command line in a forked child with limits.

    python -m tests.core.files.damage CASES SEED SCRATCH FILE...

tries CASES versions of every file. It prints a line for each fault, whose file stays in SCRATCH.
"""

import os
import random
import re
import resource
import shutil
import signal
import sys
import traceback
import warnings
from pathlib import Path

from mapdiffuse._files import read
from mapdiffuse_app.cli import main

MEMORY = 2**31  # bytes that a child may add to those of its parent
SECONDS = 20  # of processor time, which a busy machine does not use up


def damaged(whole, chance):
    data = bytearray(whole)
    kind = chance.choice(["cut", "bit", "byte", "byte", "extreme", "digit", "run", "shift"])
    for _ in range(chance.choice([1, 1, 2, 6])):
        # Headers and directories lie at the ends of a file.
        near = min(int(chance.expovariate(1 / 250)), len(data) - 1)
        place = chance.choice([near, near, len(data) - 1 - near, chance.randrange(len(data))])
        if kind == "cut":
            return data[:place]
        if kind == "bit":
            data[place] ^= 1 << chance.randrange(8)
        elif kind == "byte":
            data[place] = chance.choice([0, 1, 255, chance.randrange(256)])
        elif kind == "extreme":
            word = chance.choice([b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff", b"\xff\x7f"])
            data[place : place + len(word)] = word
        elif kind == "digit":
            digits = [match.start() for match in re.finditer(rb"(?<=[ \d\"=(])\d", data)] or [0]
            data[chance.choice(digits) - chance.randrange(2)] = chance.choice(b"0199-e.")
        elif kind == "run":
            data[place : place + 32] = chance.choice([bytes, chance.randbytes])(32)
        else:
            data[place : place + chance.randrange(4)] = chance.randbytes(chance.randrange(1, 4))
    return data


def fault(path, scratch):
    """What went wrong with `info` or `denoise`, or None."""
    out, log = scratch / "out", scratch / "log"
    shutil.rmtree(out, ignore_errors=True)
    child = os.fork()
    if not child:
        status = 0
        try:
            _limit(log)
            _try_commands(path, out, log)
        except BaseException:
            status = 1
            traceback.print_exc(limit=-3)
        os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status < 0:
        return signal.Signals(-status).name
    return f"exit {status}: {log.read_text(errors='replace')[-700:]!r}" if status else None


def _limit(log):
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + MEMORY,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS + 1))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.alarm(5 * SECONDS)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND), 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _try_commands(path, out, log):
    # A header may claim a huge and sound image, which it is no fault to take long over.
    for command in (["info", "--json"], ["denoise", "-o", f"{out}/", "--max-megapixels", "1"]):
        os.truncate(log, 0)
        status = main([*command, str(path)])
        lines = log.read_text(errors="replace").splitlines()
        remarks = "mapdiffuse: warning: ", f"mapdiffuse: {out}"  # these are about a result
        errors = [line for line in lines if not line.startswith(remarks)]
        assert len(errors) == status, "there is not exactly one line for each failure"
        assert all(path.stem in line and "went wrong inside" not in line for line in errors)
    results = sorted(out.glob("*"))
    assert len(results) == (0 if status else 2), results
    if results:
        read(results[0])


def run(cases, seed, scratch, files):
    warnings.simplefilter("always")
    os.environ["MAPDIFFUSE_HOME"] = str(scratch)
    for file in files:  # Loads the libraries and the kernels once for all children.
        assert main(["denoise", str(file), "-o", f"{scratch}/sound/", "--overwrite"]) == 0
    for file in files:
        for number in range(cases):
            path = scratch / f"{seed}-{number}-{file.name}"
            path.write_bytes(damaged(file.read_bytes(), random.Random(path.name)))
            if found := fault(path, scratch):
                print(path, found, flush=True)
            else:
                path.unlink()


if __name__ == "__main__":
    run(int(sys.argv[1]), sys.argv[2], Path(sys.argv[3]), [Path(x) for x in sys.argv[4:]])
