"""``mapdiffuse denoise``."""

from __future__ import annotations

import os
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from mapdiffuse._files import (
    RAW_SUFFIXES,
    Catalogue,
    format_of,
    has_suffix,
    is_plain_folder,
    names_store,
)
from mapdiffuse._output import Batch, ExportOptions, Result, gather
from mapdiffuse_app.cli.arguments import chosen_recipe
from mapdiffuse_app.cli.messages import printable, report, unforeseen
from mapdiffuse_app.process.interrupts import Interrupts

_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def run(arguments: Namespace, interrupts: Interrupts) -> int:
    catalogue, alone, as_stack = Catalogue(), arguments.alone, arguments.as_stack
    output, recipe = Path(arguments.output), chosen_recipe(arguments)
    sources, errors = gather(arguments.inputs, catalogue, alone=alone, as_stack=as_stack)
    into_folder = _is_folder(arguments, sources, catalogue)
    if arguments.format and not into_folder:
        arguments.usage_error(
            "--format is for a folder as OUTPUT; a file's extension names its own"
        )
    if arguments.format == "dng":
        sources = _only_raw(sources, arguments.inputs)
    if not into_folder and len(arguments.inputs) == 1:
        sources = arguments.inputs  # A folder means its whole series, and a slice only itself.
    for error in errors:
        report(error)
    options = ExportOptions(
        overwrite=arguments.overwrite,
        strip_metadata=arguments.strip_metadata,
        save_recipe=not arguments.no_save_recipe,
        quality=arguments.quality,
        depth=arguments.depth,
    )
    limit = arguments.max_megapixels
    batch = Batch(
        tuple(sources),
        output,
        into_folder,
        recipe,
        options,
        limit,
        unforeseen,
        suffix=f".{arguments.format}" if arguments.format else "",
        alone=alone,
        as_stack=as_stack,
        catalogue=catalogue,
    )
    failed = 0
    # `disable=None` shows the bar only on a terminal.
    with tqdm(total=1.0, bar_format=_BAR, disable=None, leave=False) as bar:

        def show(source: Path, done: float) -> None:
            interrupts.check()
            bar.set_description_str(printable(source.name), refresh=False)
            bar.update(max(min(done, 1.0) - bar.n, 0))

        with closing(batch.run(show)) as results:
            for number, result in enumerate(results, 1):
                interrupts.check()
                failed += result.error is not None
                _report(result, f"[{number}/{len(sources)}] " if len(sources) > 1 else "")
    if failed and len(sources) > 1:
        report(f"{failed} of {len(sources)} files failed")
    return 1 if failed or errors else 0


def _only_raw(sources: list[Path], named: list[Path]) -> list[Path]:
    """A camera puts its JPEGs into the same folder. A file that was named is refused by itself."""
    kept = [each for each in sources if each in named or has_suffix(each, RAW_SUFFIXES)]
    if kept and (count := len(sources) - len(kept)):
        report(f"only RAW files become DNG, so {count} of the pictures in the folder are left out")
    return kept or sources


def _report(result: Result, count: str) -> None:
    """A single ordinary picture passes in silence."""
    if (verdict := result.verdict) is None:
        report(str(result.error))
        return
    more = f" and {result.files - 1} more" if result.files > 1 else ""
    if count or more or verdict.remarkable:
        report(f"{count}{result.target}{more}: {verdict.line}")
    for offer in verdict.offers:
        report(f"{result.target}: {offer.with_flag()}")
    for warning in (*(each.with_flag() for each in verdict.warnings), *result.warnings):
        report(f"warning: {result.target}: {warning}")


def _is_folder(arguments: Namespace, sources: list[Path], catalogue: Catalogue) -> bool:
    """Whether OUTPUT names a folder, which need not exist yet."""
    text, output = arguments.output, Path(arguments.output)
    if not text:
        arguments.usage_error("OUTPUT is empty; name a file or a folder")
    # os.path answers False where pathlib raises, as for a name that is too long.
    is_folder = text.endswith(("/", os.sep)) or os.path.isdir(output)  # noqa: PTH112
    if is_folder and not names_store(output):
        return True
    if len(arguments.inputs) == 1 and not is_plain_folder(arguments.inputs[0]):
        return not output.suffix
    if format_of(output):
        # One stack fits into a file, if it is clear that all of it is meant.
        whole = len(arguments.inputs) == 1 or (arguments.as_stack and len(sources) == 1)
        stacks = [x for x in sources if catalogue.group(x, as_stack=arguments.as_stack)]
        is_chosen = len(arguments.inputs) == 1 and arguments.choice is not None
        if (is_chosen or (whole and len(stacks) == 1)) and not arguments.alone:
            return False
        remedy = "; or choose one series with --image" * (whole and len(stacks) > 1)
        arguments.usage_error(
            f"several inputs need a folder as OUTPUT, not the file {text!r}{remedy}"
        )
    return True
