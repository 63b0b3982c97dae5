"""The live preview, without Qt: a `Renderer` turns each `Task` into a stream of messages.

The messages are frozen values, and are all that a window sees of a solve. Importing this package
loads neither OpenCV nor numba, so the GUI thread may do it.
"""

from mapdiffuse._analysis.summary import NoiseSummary
from mapdiffuse._base.geometry import Box
from mapdiffuse._live.messages import (
    Checked,
    Cut,
    Failure,
    Frame,
    Measures,
    Message,
    OverlayImage,
    Probe,
    Report,
    Request,
    SampleFacts,
    SideImage,
    Task,
    View,
)
from mapdiffuse._live.pyramid import TOP_LEVEL
from mapdiffuse._live.renderer import Renderer
from mapdiffuse._live.scene import survey
from mapdiffuse._live.warm_up import WarmUp
from mapdiffuse._solving.curves import Curves

__all__ = [
    "TOP_LEVEL",
    "Box",
    "Checked",
    "Curves",
    "Cut",
    "Failure",
    "Frame",
    "Measures",
    "Message",
    "NoiseSummary",
    "OverlayImage",
    "Probe",
    "Renderer",
    "Report",
    "Request",
    "SampleFacts",
    "SideImage",
    "Task",
    "View",
    "WarmUp",
    "survey",
]
