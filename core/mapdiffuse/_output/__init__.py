"""Where a picture and a recipe end up: a file, a folder of files, screen colours or a description.

What takes long is given a `Progress`, which may raise `Cancelled`.
"""

from mapdiffuse._base.compiling import COMPILING
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.stopping import Progress
from mapdiffuse._check.verdict import Notice, Verdict
from mapdiffuse._check.wording import percent
from mapdiffuse._image.first_plane import has_plane
from mapdiffuse._output.batch import Batch, Result, SourceSettings
from mapdiffuse._output.claims import twin_mark, twin_tag, twins_of
from mapdiffuse._output.description import describe
from mapdiffuse._output.exporting import Exported, ExportOptions, export
from mapdiffuse._output.formats import (
    DEPTH_NAMES,
    depth_obstacle,
    holds_only_bytes,
    keeps_type,
    takes,
    written_picture,
)
from mapdiffuse._output.listing import Entry, gather, list_images, natural_order
from mapdiffuse._output.mask_file import read_mask
from mapdiffuse._output.psf_file import read_psf
from mapdiffuse._output.recipes import (
    RECIPE_SUFFIX,
    fit_samples,
    holds_recipe,
    recipe_path,
    save_recipe,
    with_choice,
)
from mapdiffuse._output.scales import Borrowed, Scale, borrowed_from, rescaled, scale_of
from mapdiffuse._output.shown import render_shown
from mapdiffuse._output.thumbnails import thumbnail
from mapdiffuse._output.trial import TrialExport, trial_export
