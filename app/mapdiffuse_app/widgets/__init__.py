"""The parts that several features build with. They know no document."""

from mapdiffuse_app.widgets.commands import (
    choose,
    command,
    enable_for_image,
    exclusive,
    literal_action,
    remove_actions,
)
from mapdiffuse_app.widgets.controls import (
    caption_label,
    choice_box,
    flush,
    in_a_row,
    message_label,
    plain_label,
    plain_tip,
    tool_button,
)
from mapdiffuse_app.widgets.dialogs import (
    IMAGES,
    RECIPES,
    FolderField,
    add_row,
    ask,
    choose_files,
    choose_folder,
    local_files,
    temporary,
    typed_path,
)
from mapdiffuse_app.widgets.gestures import cancel_clicks, end_gestures, follow_drags
from mapdiffuse_app.widgets.icons import icon, swatch
from mapdiffuse_app.widgets.input_filter import PEEK_KEY, filter_input
from mapdiffuse_app.widgets.message_bar import Banner, MessageBar
from mapdiffuse_app.widgets.number_field import NumberField
from mapdiffuse_app.widgets.panel import FoldedPanel, Panel
from mapdiffuse_app.widgets.status import Status
from mapdiffuse_app.widgets.value_slider import ValueSlider

__all__ = [
    "IMAGES",
    "PEEK_KEY",
    "RECIPES",
    "Banner",
    "FoldedPanel",
    "FolderField",
    "MessageBar",
    "NumberField",
    "Panel",
    "Status",
    "ValueSlider",
    "add_row",
    "ask",
    "cancel_clicks",
    "caption_label",
    "choice_box",
    "choose",
    "choose_files",
    "choose_folder",
    "command",
    "enable_for_image",
    "end_gestures",
    "exclusive",
    "filter_input",
    "flush",
    "follow_drags",
    "icon",
    "in_a_row",
    "literal_action",
    "local_files",
    "message_label",
    "plain_label",
    "plain_tip",
    "remove_actions",
    "swatch",
    "temporary",
    "tool_button",
    "typed_path",
]
