"""The sentence by which a result tells how it was made."""

import unicodedata

from mapdiffuse._image.picture import Picture


def sentence(picture: Picture) -> str:
    """In printable ASCII, which every header takes and in which nothing can end a field."""
    text = f"Denoised{' and tone-corrected' * picture.toned} with mapdiffuse"
    text += f": {picture.derivation}" if picture.derivation else ""
    letters = unicodedata.normalize("NFKD", " ".join(text.split()))
    return "".join(x if " " <= x <= "~" else "?" for x in letters if not unicodedata.combining(x))
