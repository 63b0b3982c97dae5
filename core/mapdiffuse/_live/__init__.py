"""The live preview, without Qt: a `Compositor` turns each `Task` into a stream of messages.

The messages are frozen values, and are all that a window sees of a solve. Importing this package
loads neither OpenCV nor numba, so the GUI thread may do it.
"""

from mapdiffuse._analysis.repeats.redundancy import may_repeat
from mapdiffuse._analysis.sensor.balance import balance_for, takes_balance
from mapdiffuse._analysis.summary import NoiseSummary
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.channels import (
    can_compose,
    channel_count,
    channel_names,
    channel_of,
    channel_tints,
    in_channel,
)
from mapdiffuse._image.first_plane import first_plane, usual_plane
from mapdiffuse._image.kinds import has_colour, is_photograph
from mapdiffuse._image.names import BAND, axis_name, index_name, plane_name, type_name
from mapdiffuse._live.compositor import Compositor
from mapdiffuse._live.messages import (
    Checked,
    CompositeChannel,
    Cut,
    Failure,
    Frame,
    MeasuredRegion,
    Measures,
    Message,
    OverlayImage,
    Probe,
    RegionStatistics,
    Report,
    Request,
    SampleFacts,
    SideImage,
    Statistics,
    Task,
    Trace,
    Traced,
    View,
)
from mapdiffuse._live.pyramid import TOP_LEVEL
from mapdiffuse._live.scene import survey
from mapdiffuse._live.warm_up import WarmUp
from mapdiffuse._mappings.brightness import with_toe
from mapdiffuse._pipeline.picture import Reuse
from mapdiffuse._planning.curves import Curves
