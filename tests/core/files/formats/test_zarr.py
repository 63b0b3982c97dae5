import json
import pickle
import shutil

import numpy as np
import pytest
import zarr

import mapdiffuse
from mapdiffuse import MapdiffuseError
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._files import input_file, read, write
from mapdiffuse._image.metadata import Channel, DepthChange, Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement
from mapdiffuse._image.planes import is_lazy
from mapdiffuse_app.cli import main

KINDS = {"t": ("time", "millisecond"), "c": ("channel", None), "z": ("space", "nanometer")}
WINDOW = {"min": 0, "max": 65535, "start": 10, "end": 900}
OMERO = {
    "channels": [
        {"label": "DAPI", "color": "0000FF", "window": WINDOW, "active": False},
        {"label": "Actin <b>", "color": "00FF00", "window": WINDOW},
    ]
}


def save(path, pixels, names="tczyx", version=2, chunks="auto", **more):
    """Two levels, the second half as large along every axis in space."""
    group = zarr.create_group(path, zarr_format=version)
    steps = {"t": 250.0, "c": 1.0, "z": 400.0}
    datasets = []
    for level in (0, 1):
        factors = [2**level if each in "zyx" else 1 for each in names]
        values = pixels[
            tuple(slice(0, n // x * x or 1, x) for n, x in zip(pixels.shape, factors, strict=True))
        ]
        group.create_array(f"s{level}", data=values, chunks=chunks)
        scale = [steps.get(name, 0.1) * x for name, x in zip(names, factors, strict=True)]
        moves = [{"type": "scale", "scale": scale}]
        moves.append({"type": "translation", "translation": [7.0] * len(names)})
        datasets.append({"path": f"s{level}", "coordinateTransformations": moves})
    axes = []
    for name in names:
        kind, unit = KINDS.get(name, ("space", "micrometer"))
        axes.append({"name": name, "type": kind} | ({"unit": unit} if unit else {}))
    multiscale = {"axes": axes, "datasets": datasets, "name": "Mouse 7"}
    if version == 2:
        group.attrs.update(multiscales=[multiscale | {"version": "0.4"}], **more)
    else:
        group.attrs["ome"] = {"version": "0.5", "multiscales": [multiscale], **more}
    return path


def opened(path):
    return zarr.open(path, mode="r")


@pytest.mark.parametrize("version", [2, 3])
def test_a_store_comes_back_as_it_was(tmp_path, noise, version):
    pixels = noise(2, 2, 4, 9, 12, dtype="uint16")
    source = save(tmp_path / "in.zarr", pixels, version=version, omero=OMERO)
    zarr.open(source).attrs["lab"] = {"note": "größe"}
    picture = read(source)
    assert (picture.axes, picture.metadata.omitted) == ("TCZ", ())
    assert np.array_equal(picture.pixels[..., 0], pixels)
    placement = picture.metadata.placement
    assert placement.spacing == pytest.approx((0.4, 0.1, 0.1))
    assert (placement.unit, placement.time_step) == ("µm", 0.25)
    assert picture.metadata.channels[1] == Channel("Actin <b>", (0, 255, 0))
    assert write(tmp_path / "out.zarr", picture) == []
    result = opened(tmp_path / "out.zarr")
    assert result.metadata.zarr_format == version
    assert result.attrs.asdict() == opened(source).attrs.asdict()
    assert np.array_equal(result["s0"], pixels)
    means = pixels[..., :8, :].reshape(2, 2, 2, 2, 4, 2, 6, 2).mean(axis=(3, 5, 7))
    assert np.array_equal(result["s1"], np.rint(means))


@pytest.mark.parametrize(
    ("names", "shape", "axes"),
    [("yx", (5, 7), ""), ("tczyx", (1, 1, 3, 5, 7), "Z"), ("yxc", (5, 7, 2), "C"),
     ("tyx", (3, 5, 1), "T"), ("czyx", (3, 1, 5, 7), "C")],
)  # fmt: skip
def test_any_axes_keep_their_order_and_length(tmp_path, noise, names, shape, axes):
    pixels = noise(*shape, dtype="float32")
    picture = read(save(tmp_path / "in.zarr", pixels.astype(">f4"), names))
    assert (picture.axes, picture.pixels.dtype.isnative) == (axes, True)
    assert (picture.height, picture.width) == tuple(shape[names.index(x)] for x in "yx")
    write(tmp_path / "out.zarr", picture)
    assert np.array_equal(opened(tmp_path / "out.zarr")["s0"], pixels)


def test_the_first_versions_have_five_axes(tmp_path, noise):
    group = zarr.create_group(tmp_path / "in.zarr", zarr_format=2)
    group.create_array("0", data=noise(3, 1, 2, 5, 7))
    group.attrs["multiscales"] = [{"version": "0.1", "datasets": [{"path": "0"}]}]
    picture = read(tmp_path / "in.zarr")
    assert (picture.axes, picture.metadata.placement) == ("TZ", Placement())


@pytest.mark.parametrize("shape", [(9, 8), (6, 9, 8), (9, 8, 3), (1, 2, 3, 9, 8)])
def test_a_plain_array_stays_one(tmp_path, noise, shape):
    zarr.create_array(tmp_path / "in.zarr", data=(pixels := noise(*shape)), attributes={"a": 1})
    np.save(tmp_path / "in.npy", pixels)
    picture, alike = read(tmp_path / "in.zarr"), read(tmp_path / "in.npy")
    assert (picture.axes, picture.colour) == (alike.axes, alike.colour)
    write(tmp_path / "out.zarr", picture)
    assert np.array_equal(result := opened(tmp_path / "out.zarr"), pixels)
    assert result.attrs.asdict() == {"a": 1}


def test_another_picture_gets_axes_sizes_and_channels(tmp_path, noise, again):
    placement = Placement((0.5, 0.25), (0, 2, 4, 7), "mm")
    metadata = Metadata(placement=placement, channels=(Channel("a", (1, 2, 3)), Channel("b")))
    pixels = noise(4, 2, 3, 1030, 1, dtype="int16")
    back, warnings = again(Picture(pixels, "ZC", metadata=metadata), "out.ome.zarr")
    assert np.array_equal(back.pixels, pixels.swapaxes(0, 1))
    assert (back.metadata.placement.spacing, back.metadata.placement.unit) == ((2, 0.5, 0.25), "mm")
    assert back.metadata.channels == (Channel("a", (1, 2, 3)), Channel("b", (255, 255, 255)))
    assert ["uneven" in each for each in warnings] == [True]
    result = opened(tmp_path / "out.ome.zarr")
    assert result["1"].shape == (2, 4, 2, 515)
    window = result.attrs["omero"]["channels"][1]["window"]
    assert (window["start"], window["end"]) == (pixels[:, 1].min(), pixels[:, 1].max())


def test_a_photograph_stays_in_colour(noise, again):
    photo = Picture(noise(5, 7, 3), colour="rgb")
    for name in ("first.zarr", "second.zarr"):
        back, warnings = again(photo, name)
        assert (back.colour, warnings) == ("rgb", [])
        assert np.array_equal(back.pixels, photo.pixels)
        photo = back


def test_windows_follow_the_values_and_names_go_on_stripping(tmp_path, noise):
    picture = read(save(tmp_path / "in.zarr", noise(2, 5, 7, dtype="uint16"), "cyx", omero=OMERO))
    change = DepthChange(np.dtype("uint8"), 1 / 257, 0, (257, 0))
    pixels = (picture.pixels // 257).astype(np.uint8)
    write(tmp_path / "a.zarr", Picture(pixels, "C", metadata=picture.metadata.at_depth(change)))
    first = opened(tmp_path / "a.zarr").attrs["omero"]["channels"][0]
    assert (first["window"]["end"], first["active"]) == (pixels[0].max(), False)
    write(tmp_path / "b.zarr", picture, strip_metadata=True)
    text = json.dumps(opened(tmp_path / "b.zarr").attrs.asdict())
    assert ("Mouse" in text, "DAPI" in text, "micrometer" in text) == (False, False, True)


def test_labels_are_copied_and_other_parts_named(tmp_path, noise):
    source = save(tmp_path / "in.zarr", noise(5, 7), "yx")
    zarr.open(source).create_group("labels", attributes={"labels": ["cells"]})
    save(source / "labels" / "cells", cells := noise(5, 7), "yx", **{"image-label": {}})
    zarr.open(source).create_group("tables")
    assert ["tables" in each for each in write(tmp_path / "a.zarr", read(source))] == [True]
    assert np.array_equal(opened(tmp_path / "a.zarr")["labels/cells/s0"], cells)
    assert "label image" in read(source / "labels" / "cells").metadata.omitted[0]
    assert any("label images" in each for each in write(tmp_path / "a.tif", read(source)))


@pytest.fixture
def plate(tmp_path, noise):
    root = zarr.create_group(tmp_path / "plate.zarr", zarr_format=2)
    root.attrs["plate"] = {"wells": [{"path": "B/3"}, {"path": "A/1"}]}
    for well in ("B/3", "A/1"):
        root.create_group(well, attributes={"well": {"images": [{"path": "0"}]}})
        save(tmp_path / "plate.zarr" / well / "0", noise(20, 24), "yx")
    return tmp_path / "plate.zarr"


def test_the_first_image_is_read_and_the_others_are_named(plate):
    with pytest.warns(UserWarning, match=r"not 2 \(A/1/0 Mouse 7\). Choose another with image="):
        assert np.array_equal(mapdiffuse.read(plate).pixels[..., 0], opened(plate)["B/3/0/s0"])
    for wanted in (2, "A/1/0 Mouse 7"):
        chosen = mapdiffuse.read(plate, image=wanted)
        assert np.array_equal(chosen.pixels[..., 0], opened(plate)["A/1/0/s0"])
    for path, wanted in ((plate, 3), (plate, 0), (plate, "C"), (plate / "A/1/0", 2)):
        with pytest.raises(MapdiffuseError, match="no image"):
            mapdiffuse.read(path, image=wanted)


def test_a_recipe_replays_the_choice_of_an_image(plate, tmp_path):
    def run(*words):
        assert (
            main(["denoise", str(plate), "--weight", "0", "--model", "tv", *map(str, words)]) == 0
        )

    run("--image", 2, "-o", tmp_path / "out")
    run("--recipe", tmp_path / "out/plate-2.zarr.recipe.json", "-o", tmp_path / "again.zarr")
    for result in ("out/plate-2.zarr", "again.zarr"):
        assert np.array_equal(opened(tmp_path / result)["s0"], opened(plate)["A/1/0/s0"])


def test_a_store_is_one_image_for_the_commands(tmp_path, noise, capsys):
    source = save(tmp_path / "in" / "a.ome.zarr", noise(3, 20, 24), "zyx", version=3)
    for name in (source, source / "zarr.json"):
        assert main(["info", str(name), "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["frames"] == 3
    quick = ["denoise", "--model", "tv", "--overwrite", "-o"]
    assert main([*quick, str(tmp_path / "all"), str(source.parent)]) == 0
    assert main([*quick, f"{tmp_path}/all/a.ome.zarr/", f"{source}/"]) == 0
    names = sorted(each.name for each in (tmp_path / "all").iterdir())
    assert names == ["a.ome.zarr", "a.ome.zarr.recipe.json"]
    assert not (tmp_path / "all/a.ome.zarr/a.ome.zarr").exists()


def test_a_large_store_is_streamed_while_it_exists(tmp_path, noise, monkeypatch):
    monkeypatch.setattr(input_file, "STREAM_BYTES", 0)
    pixels = noise(3, 2, 5, 6, 7)
    picture = read(source := save(tmp_path / "in.zarr", pixels, chunks=(2, 1, 3, 4, 4)))
    assert is_lazy(picture.pixels)
    assert np.array_equal(np.asarray(picture.pixels)[..., 0], pixels)
    picture = read(source)
    shutil.rmtree(source)
    with pytest.raises(MapdiffuseError, match="moved or deleted"):
        picture.pixels[2, 1, 4]


def test_only_a_store_is_replaced_and_only_by_a_whole_one(tmp_path, noise):
    picture = read(target := save(tmp_path / "a.zarr", noise(3, 5, 7), "zyx"))
    with pytest.raises(MapdiffuseError, match="already exists"):
        write(target, picture)

    def cancel(done):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        write(target, Picture(picture.pixels // 2, "Z"), overwrite=True, progress=cancel)
    assert np.array_equal(read(target).pixels, picture.pixels)
    assert list(tmp_path.iterdir()) == [target]
    (tmp_path / "papers.zarr").mkdir()
    with pytest.raises(MapdiffuseError, match="other than a Zarr store"):
        write(tmp_path / "papers.zarr", picture, overwrite=True)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [("s0/0.0", b"junk", "damaged"), (".zattrs", b"{", "damaged"), ("s0/.zarray", None, "missing")],
)
def test_damage_is_refused(tmp_path, noise, file, content, message):
    source = save(tmp_path / "in.zarr", noise(5, 7), "yx")
    (source / file).write_bytes(content) if content else (source / file).unlink()
    with pytest.raises(MapdiffuseError, match=message):
        read(source)


def test_no_pickle_is_loaded(tmp_path, noise):
    source = save(tmp_path / "in.zarr", pixels := noise(5, 7), "yx")
    settings = json.loads((source / "s0/.zarray").read_text())
    (source / "s0/.zarray").write_text(json.dumps(settings | {"compressor": {"id": "pickle"}}))
    (source / "s0/0.0").write_bytes(pickle.dumps(pixels))
    with pytest.raises(MapdiffuseError, match="pickle"):
        read(source)


def test_the_public_example(data):
    path = data / "field/formats/image-02.zarr"
    picture = read(path)
    assert np.array_equal(picture.pixels[..., 0], opened(path)["0"])
    assert (picture.metadata.placement.pixel, picture.metadata.omitted) == ((1, 1), ())


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(("dtype", "marker"), [("int16", -32768), ("float32", -999.5)])
def test_a_map_keeps_its_fill_value_as_no_data(tmp_path, version, dtype, marker):
    values = np.arange(-20, 22).reshape(6, 7).astype(dtype)
    values[0] = marker
    names = {"attributes": {"_ARRAY_DIMENSIONS": ["y", "x"]}}
    names = names if version == 2 else {"dimension_names": ["y", "x"]}
    source = tmp_path / "in.zarr"
    zarr.create_array(source, data=values, fill_value=marker, zarr_format=version, **names)
    assert write(tmp_path / "out.zarr", picture := read(source)) == []
    assert picture.nodata == read(tmp_path / "out.zarr").nodata == marker
    assert opened(tmp_path / "out.zarr").fill_value == marker
    assert np.array_equal(opened(tmp_path / "out.zarr"), values)


@pytest.mark.parametrize("fill", [None, np.nan])
def test_zero_does_not_become_a_fill_value(tmp_path, fill):
    names = {"_ARRAY_DIMENSIONS": ["y", "x"]}
    values = np.zeros((4, 5), "f4")
    source = tmp_path / "in.zarr"
    zarr.create_array(source, data=values, fill_value=fill, zarr_format=2, attributes=names)
    write(tmp_path / "out.zarr", picture := read(source))
    result = opened(tmp_path / "out.zarr")
    assert (picture.nodata, str(result.fill_value)) == (None, str(fill))
    assert result.nchunks_initialized == 1


@pytest.mark.parametrize(("dtype", "gap"), [("int16", -9), ("float32", np.nan)])
def test_coarser_levels_do_not_average_gaps_in(tmp_path, dtype, gap):
    pixels = np.full((2, 1030, 1), 40, dtype)
    pixels[:, :3] = gap
    write(tmp_path / "a.zarr", Picture(pixels, nodata=None if np.isnan(gap) else gap))
    np.testing.assert_array_equal(opened(tmp_path / "a.zarr")["1"][0, :3], [gap, 40, 40])


def test_later_transformations_give_a_valid_store(tmp_path, noise):
    def system(name, unit):
        return {"name": name, "axes": [{"name": x, "type": "space", "unit": unit} for x in "yx"]}

    steps = [{"type": "translation", "translation": [1, 2]}, {"type": "identity"}]
    steps.append({"type": "scale", "scale": [3, 4]})
    own = {"type": "sequence", "transformations": steps, "output": {"name": "stage"}}
    multiscale = {
        "coordinateSystems": [system("brain", "millimeter"), system("stage", "nanometer")],
        "datasets": [{"path": "a", "coordinateTransformations": [own]}],
        "coordinateTransformations": [{"type": "scale", "scale": [9, 9], "output": "brain"}],
    }
    ome = {"version": "0.6", "multiscales": [multiscale]}
    zarr.create_group(tmp_path / "in.zarr", attributes={"ome": ome}).create_array(
        "a", data=noise(5, 7)
    )
    picture = read(tmp_path / "in.zarr")
    assert (picture.metadata.placement.pixel, picture.metadata.placement.unit) == ((3, 4), "nm")
    assert ["not kept: scale" in each for each in write(tmp_path / "out.zarr", picture)] == [True]
    (written,) = opened(tmp_path / "out.zarr").attrs["ome"]["multiscales"]
    assert "coordinateTransformations" not in written
    assert written["datasets"][0]["coordinateTransformations"] == [
        {"type": "scale", "scale": [3, 4]},
        {"type": "translation", "translation": [3, 8]},
    ]


def test_what_a_part_of_a_store_leaves_behind_is_named(plate, tmp_path):
    zarr.open(plate)["A/1/0/s0"].attrs["exposure"] = 20
    for number, picture in enumerate((read(plate, image=2), read(plate / "A/1/0"))):
        said = " ".join(write(tmp_path / f"{number}.zarr", picture))
        assert ("other parts of the store" in said, "exposure" in said) == (True, True)
        said = " ".join(write(tmp_path / f"{number}.tif", picture))
        assert ("other parts of the store" in said, "offset" in said) == (True, True)


def test_attributes_in_the_old_values_go_with_them(tmp_path, noise):
    attributes = {"scale_factor": 0.1, "title": "rain"}
    zarr.create_array(tmp_path / "in.zarr", data=noise(9, 9, dtype="u2"), attributes=attributes)
    result = mapdiffuse.denoise(
        mapdiffuse.read(tmp_path / "in.zarr"), mapdiffuse.Recipe(model="tv", weight=0, gamma=2)
    )
    assert ["scale_factor" in each for each in write(tmp_path / "out.zarr", result)] == [True]
    assert opened(tmp_path / "out.zarr").attrs.asdict() == {"title": "rain"}


@pytest.mark.parametrize(("stated", "nodata"), [(None, None), ("NaN", None), (0, 0)])
def test_a_climate_cube_has_time_and_only_the_gaps_that_it_states(tmp_path, noise, stated, nodata):
    attributes = {"_ARRAY_DIMENSIONS": ["lat", "lon", "time"]}
    attributes |= {} if stated is None else {"_FillValue": stated}
    zarr.create_array(
        tmp_path / "a.zarr", data=noise(9, 8, 6), zarr_format=2, attributes=attributes
    )
    picture = read(tmp_path / "a.zarr")
    assert (picture.axes, picture.pixels.shape, picture.nodata) == ("T", (6, 9, 8, 1), nodata)


def test_display_settings_that_fit_no_channel_are_named(tmp_path, noise):
    source = save(tmp_path / "in.zarr", noise(3, 5, 7), "cyx", omero=OMERO)
    assert ["omero" in each for each in write(tmp_path / "out.zarr", read(source))] == [True]
