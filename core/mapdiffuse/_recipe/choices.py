"""The words that a recipe may hold where it chooses among alternatives, each with its label."""

MODELS = {
    "learned": "Learned diffusion",
    "getv": "Gradient energy TV",
    "tv": "Total variation",
    "iso": "Isotropic",
    "pnorm": "p-norm",
    "perona-malik": "Perona-Malik",
    "weickert": "Structure tensor (Weickert)",
    "ead": "Extended anisotropic (EAD)",
    "getv-paper": "Gradient energy TV (paper's M)",
}
DEFAULT_MODEL = "learned"

SPACES = {"opponent": "Opponent colours", "lab": "CIELAB", "channels": "Separate channels"}
TENSORS = {"energy": "Gradient energy", "structure": "Structure"}
SEGMENTERS = {"seeds": "SEEDS", "slic": "SLIC"}
