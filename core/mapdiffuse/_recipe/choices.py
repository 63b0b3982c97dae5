"""The words that a recipe may hold where it chooses among alternatives, each with its label."""

MODELS = {
    "learned": "Learned diffusion",
    "learned-large": "Learned, large (slow)",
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
LEARNED_MODELS = "learned", "learned-large"

SPACES = {"opponent": "Opponent colours", "lab": "CIELAB", "channels": "Separate channels"}
TENSORS = {"energy": "Gradient energy", "structure": "Structure"}
SEGMENTERS = {"seeds": "SEEDS", "slic": "SLIC"}

STRIPES = {"rows": "Rows", "columns": "Columns"}

_AUTO = {"auto": "Automatic"}
FILLS = _AUTO | {"none": "Treat as data"}
OUTLIERS = _AUTO | {"spare": "Leave them out", "none": "Treat as data"}
ALPHAS = _AUTO | {"opacity": "Transparency", "data": "Data"}
CHANNELS = _AUTO | {
    "colour": "Colour",
    "single": "One signal, grey or tinted",
    "separate": "Unrelated",
    "mosaic": "Bayer mosaic",
}
NOISE_SHAPES = _AUTO | {"additive": "Additive", "speckle": "Speckle"}
NOISE_MAPS = _AUTO | {
    "even": "The same everywhere",
    "varying": "Varies by place",
    "local": "As in a photograph",
}
MEANS = _AUTO | {"values": "Of the values", "light": "Of the light"}
SENSORS = REPEATS = _AUTO | {"off": "Do not use"}
PLANES = _AUTO | {"together": "Together", "apart": "Each alone"}
