"""Runs atheris on one of the parsers.

    python -m tests.fuzz TARGET FOLDER [libFuzzer's flags]

The run ends after ten minutes, or at a crash or a hang. Each finding is printed, and its input
stays in FOLDER. So does the corpus, from which the next run goes on.
"""

import resource
import sys
import traceback
import warnings
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["mapdiffuse"]):
    from tests.fuzz import targets

FLAGS = ["-max_total_time=600", "-timeout=20", "-max_len=16384", "-print_final_stats=1"]
FLAGS += ["-rss_limit_mb=1024", "-malloc_limit_mb=512", "-len_control=0"]
ADDRESS_SPACE = 2**30  # bytes that the run may add


def attempt(corpus, seen, data):
    """Keeps the first input for each place of failure, so that one does not hide the others."""
    try:
        targets.run(corpus.name, data)
    except Exception as error:
        first = error.__cause__ or error
        last = traceback.extract_tb(first.__traceback__)[-1]
        place = f"{type(first).__name__}-{Path(last.filename).stem}-{last.lineno}"
        if place not in seen:
            seen.add(place)
            (path := Path(f"{corpus}-{place}")).write_bytes(data)
            print(f"FINDING {path}\n{traceback.format_exc()}", file=sys.stderr)


def main(name, folder, *flags):
    corpus = Path(folder) / name
    target = partial(attempt, corpus, set())
    if not corpus.exists():
        from tests.fuzz import seeds

        corpus.mkdir(parents=True)
        for number, seed in enumerate(seeds.of(name)):
            (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("error")
    for seed in corpus.glob("seed-*"):
        target(seed.read_bytes())  # Loads the libraries before the cap is set.
    # libFuzzer sees a single allocation only under a sanitizer. This turns it into a MemoryError.
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + ADDRESS_SPACE,) * 2)
    atheris.Setup([name, *FLAGS, f"-artifact_prefix={corpus}-", *flags, str(corpus)], target)
    atheris.Fuzz()


if len(sys.argv) < 3 or sys.argv[1] not in targets.TARGETS:
    sys.exit(f"{__doc__}\nThe targets are {', '.join(targets.TARGETS)}.")
main(*sys.argv[1:])
