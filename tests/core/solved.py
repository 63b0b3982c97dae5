"""Solving an array with all that the user would be told."""

from mapdiffuse import Recipe
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import process


def outcome(image, **settings):
    return process(picture_of_array(image), Recipe(**settings), offers=True)


def found(image, **settings):
    return outcome(image, **settings).recipe.found


def topics(notices):
    return [each.topic for each in notices]
