"""Lines for the person at the terminal. They go to stderr, which leaves stdout to programs."""

import sys

from tqdm import tqdm


def printable(text: str) -> str:
    """Spell out control characters, with which a file's name could rewrite the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def report(message: str) -> None:
    """Print one line, above the progress bar if there is one."""
    tqdm.write(f"mapdiffuse: {printable(message)}", file=sys.stderr)
