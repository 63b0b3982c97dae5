"""The settings that overrule the analysis, each with its choices."""

from mapdiffuse._settings import SETTINGS, Group, names

DECISIONS = {name: SETTINGS[name].kind.choices for name in names(Group.DECISIONS)}
