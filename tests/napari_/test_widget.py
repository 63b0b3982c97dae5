"""The plug-in, on napari's model of a viewer, which needs no OpenGL."""

import os
import threading
import warnings

import numpy as np
import pytest
from tests.scenes import add_noise, bars, rms

from mapdiffuse import Recipe, denoise
from mapdiffuse._settings import SETTINGS, Group

if not os.environ.get("MAPDIFFUSE_NO_SKIPS"):
    pytest.importorskip("napari", reason="napari is absent; install it to test the plug-in")

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # napari's own
    import npe2
    from napari.components import ViewerModel

    from mapdiffuse_napari import widget as module

ROWS, COLUMNS = np.indices((48, 64))
NUCLEUS = np.array([(np.hypot(ROWS - 22, COLUMNS - 40) < 14) & (z >= 2) for z in range(4)])
STACK = add_noise(np.where(NUCLEUS, 900, 200).astype(np.uint16), 30)
PLACE = {"scale": (2, 0.5, 0.25), "translate": (4, -10, 30)}


@pytest.fixture
def viewer():
    return ViewerModel()


@pytest.fixture
def widget(qtbot, viewer):
    manifest = npe2.PluginManifest.from_distribution("mapdiffuse")
    (command,) = manifest.contributions.commands
    made = npe2.manifest.utils.import_python_name(command.python_name)(viewer)
    qtbot.addWidget(made)
    return made


@pytest.fixture
def run(qtbot, viewer, widget):
    def until_done():
        before = len(viewer.layers)
        widget.button.click()
        qtbot.waitUntil(lambda: widget.button.text() == "Denoise", timeout=300_000)
        return viewer.layers[-1] if len(viewer.layers) > before else None

    return until_done


def test_the_result_keeps_the_layer_s_place_and_colours(viewer, widget, run):
    assert not widget.button.isEnabled()
    looks = {"colormap": "green", "contrast_limits": [150, 800], "gamma": 0.8, "units": "um"}
    source = viewer.add_image(STACK, name="<b>cells", metadata={"own": 1}, **PLACE, **looks)
    widget.form.controls["strength"].setValue(0.6)
    result = run()
    assert np.array_equal(result.data, denoise(STACK, axes="ZYX", strength=0.6))
    for name in (*PLACE, *looks):
        assert np.all(getattr(result, name) == getattr(source, name))
    assert (source.metadata, result.metadata["own"]) == ({"own": 1}, 1)
    assert Recipe.from_json(result.metadata["mapdiffuse"]["recipe"]).strength == 0.6
    assert widget.report.text().startswith("<b>cells denoised: Moderate noise (SD ")
    assert widget.image.layer is source


@pytest.mark.parametrize("kind", ["rectangle", "ellipse", "polygon"])
def test_a_shape_is_a_sample_in_its_plane(kind, viewer, widget, run):
    source = viewer.add_image(STACK, **PLACE)
    reach = 12 if kind == "ellipse" else 8  # Its box would take in the background.
    corners = [(3, 22 + y * reach, 40 + x * reach) for y, x in ((-1, -1), (-1, 1), (1, 1), (1, -1))]
    viewer.add_shapes([np.array([source.data_to_world(x) for x in corners])], shape_type=kind)
    widget.samples.setCurrentIndex(1)
    result = run().data
    assert rms(result[NUCLEUS], 900) < 12
    assert np.array_equal(result[~NUCLEUS], STACK[~NUCLEUS])


def test_a_flat_shape_in_other_units_is_read_in_the_plane_in_view(viewer, widget, run):
    viewer.add_image(STACK, scale=(2000, 200, 200), units="nm")
    viewer.add_shapes([[(14, 32), (30, 48)]], shape_type="rectangle", scale=(0.2, 0.2), units="um")
    viewer.dims.set_current_step(0, 3)
    widget.samples.setCurrentIndex(1)
    (sample,) = Recipe.from_json(run().metadata["mapdiffuse"]["recipe"]).samples
    assert (sample.plane, sample.box) == ((3,), (32, 14, 17, 17))


def test_a_colour_is_protected_in_the_largest_level(viewer, widget, run):
    clean, white = bars(64)
    image = add_noise(clean, 15)
    viewer.add_image([image, image[::2, ::2]], rgb=True, multiscale=True)
    viewer.add_shapes([[(4, 2), (60, 13)]], shape_type="rectangle")
    widget.protected.setCurrentIndex(1)
    result, spared = run(), white == white[0, 8]
    assert result.rgb
    assert np.array_equal(result.data[spared], image[spared])
    assert rms(result.data[~spared], clean[~spared]) < 7


@pytest.mark.parametrize(
    ("labels", "place", "expected"),
    [
        (NUCLEUS * 7, PLACE, NUCLEUS),
        (NUCLEUS[3] * 300, {k: x[1:] for k, x in PLACE.items()}, NUCLEUS[[3] * 4]),
        (
            NUCLEUS[1:, 4:].repeat(2, 2),
            {"scale": (2, 0.5, 0.125), "translate": (6, -8, 30)},
            NUCLEUS,
        ),
    ],
)
def test_labels_are_the_mask(labels, place, expected, viewer, widget, run):
    viewer.add_image(STACK, **PLACE)
    viewer.add_labels(labels.astype(int), **place)
    widget.mask_layer.setCurrentIndex(1)
    assert np.array_equal(run().data, denoise(STACK, axes="ZYX", mask=expected))


def test_every_setting_that_can_be_typed_has_a_control(widget):
    missing = {name for name, x in SETTINGS.items() if Group.STORED not in x.tags}
    missing -= widget.form.controls.keys()
    assert missing == {"samples", "mask", "places", "psf", "white_balance"}
    assert widget.form.settings() == {}
    controls = widget.form.controls
    controls["levels"].setText(" 10, 200")
    controls["noise"].setText("4")
    controls["hot_pixels"].click()
    controls["stripes"].setCurrentText("Rows")
    controls["keep_colour"].setCurrentText("No")
    assert Recipe(**widget.form.settings()) == Recipe(
        levels=(10, 200), noise=4, hot_pixels=True, stripes="rows", keep_colour=False
    )


def test_a_warning_is_shown_whenever_its_layer_is_chosen(viewer, widget, run):
    viewer.add_image(STACK[3])
    widget.form.controls["noise"].setText("0.01")
    warned = run()
    widget.form.controls["noise"].clear()
    run()
    assert "Warning" not in widget.report.text()
    viewer.layers.selection.active = warned
    assert "Warning: A noise of 0.01" in widget.report.text()
    assert "try it without “Noise”" in widget.report.text()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: x.axes.setText("YX"), "names 2 axes"),
        (lambda x: x.form.controls["noise"].setText("much"), "noise must be a number"),
        (lambda x: x.samples.setCurrentIndex(1), "is empty"),
        (lambda x: x.mask_layer.setCurrentIndex(1), "marks nothing"),
    ],
)
def test_what_cannot_be_cleaned_is_explained(spoil, cause, viewer, widget, run):
    viewer.add_image(STACK)
    viewer.add_shapes(ndim=3)
    viewer.add_labels(0 * STACK)
    spoil(widget)
    assert run() is None
    assert cause in widget.report.text()


def test_the_choices_follow_the_layers(viewer, widget):
    first = viewer.add_image(STACK, axis_labels=("time", "y", "x"))
    second = viewer.add_image(bars(32)[0], rgb=True)
    second.name = "bars"
    assert (widget.image.layer, widget.axes.text(), widget.image.itemText(1)) == (
        first,
        "TYX",
        "bars",
    )
    first.axis_labels = "channel", "y", "x"
    assert widget.axes.text() == "CYX"
    viewer.layers.remove(first)
    assert (widget.image.layer, widget.axes.text()) == (second, "YXC")


@pytest.mark.parametrize("closes", [False, True])
def test_the_work_shows_its_progress_and_can_be_cancelled(
    closes, qtbot, viewer, widget, monkeypatch
):
    go_on, told, clean = threading.Event(), [], module.clean

    def held(pixels, axes, settings, progress):
        def halfway(share):
            progress(share)
            told.append(share)
            if share == 0.5:
                assert go_on.wait(60)

        return clean(pixels, axes, settings, halfway)

    monkeypatch.setattr(module, "clean", held)
    viewer.add_image(STACK)
    widget.button.click()
    qtbot.waitUntil(lambda: widget.progress.value() == 50, timeout=300_000)
    if closes:
        widget.setParent(dock := type(widget.report)())
        widget.setParent(None)
        dock.deleteLater()
    else:
        widget.button.click()
    go_on.set()
    qtbot.waitUntil(lambda: widget.button.text() == "Denoise", timeout=60_000)
    assert (len(viewer.layers), told[-1]) == (1, 0.5)
    assert closes or widget.report.text() == "Cancelled."
