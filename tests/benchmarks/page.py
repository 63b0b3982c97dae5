"""Writes measured results into the documentation, so that no figure there is typed by hand."""

from tests.benchmarks.common import ROOT

DOCS = ROOT / "docs"


def publish(page: str, name: str, markdown: str) -> None:
    """Print ``markdown``, and put it between ``<!-- name -->`` and ``<!-- /name -->`` on a page."""
    print(markdown, flush=True)
    path = DOCS / f"{page}.md"
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    before, _, rest = text.partition(opening)
    _, closed, after = rest.partition(closing)
    if not closed:
        raise SystemExit(f"{path} has no block from {opening} to {closing}.")
    block = f"{opening}\n\n{markdown.strip()}\n\n{closing}"
    path.write_text(before + block + after, encoding="utf-8", newline="\n")
