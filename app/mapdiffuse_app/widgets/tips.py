"""Qt guesses at HTML in a tooltip too, and has no switch against it."""

from html import escape


def plain_tip(*lines: str) -> str:
    """The tooltip that shows ``lines`` as they are."""
    text = "<br>".join(escape(each) for each in lines if each)
    return text and f"<p style='white-space:pre-wrap'>{text}</p>"
