"""What a file or an argument says stays text, in a spreadsheet and on the terminal."""

import csv
import io
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

from mapdiffuse_app.cli import main
from mapdiffuse_app.formatting import for_spreadsheet

ESCAPES = "\x1b]0;title\x07\x9b\r\u202e"


def cells(text):
    return list(csv.reader(io.StringIO(text, newline=""), "excel-tab"))


@pytest.mark.parametrize(
    "text", ["=A1", "+1", "-A1", "@SUM(A1)", " =A1", "\t=A1", '"open', "a\r\n=A1\u2028b\x0bc"]
)
def test_a_text_is_one_cell_and_no_formula(text):
    table = for_spreadsheet([[text, -1.5], ["next", -2]])
    (cell, number), last = cells(table)
    assert (number, last, len(table.splitlines())) == ("-1.5", ["next", "-2"], 2)
    assert cell[0] not in '=+-@" '
    assert list(filter(str.isalnum, cell)) == list(filter(str.isalnum, text))


def test_a_files_unit_adds_no_cells(small):
    def copied(unit):
        metadata = image.picture.metadata
        placement = replace(metadata.placement, pixel=(0.5, 0.5), unit=unit)
        picture = replace(image.picture, metadata=replace(metadata, placement=placement))
        small.document.open(replace(image, picture=picture))
        small.window.menus.viewer.tools.actions()[3].trigger()
        small.until(small.window.menus.measure.copy_numbers.isEnabled)
        small.window.menus.measure.copy_numbers.trigger()
        assert small.window.measurements.size_label.text().isprintable()
        return [len(row) for row in cells(QApplication.clipboard().text())]

    image = small.document.image
    assert copied('nm\t"\r@A1\n') == copied("nm")


@pytest.mark.parametrize(
    "words",
    [
        "a.png {}",
        "--{}",
        "--demo={}",
        "info a.png {}",
        "denoise a.png -o b.png --{}=1",
        "denoise a.png -o b.png --model {}",
        "denoise a.png -o b.png --strength {}",
        "denoise a.png -o b.png --levels {}",
        "denoise a.png -o b.png --recipe {}",
        "denoise a.png -o b.png --psf {}",
        "denoise a.png b.png -o {}.png",
    ],
)
def test_a_usage_error_spells_out_control_characters(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([each.format(ESCAPES) for each in words.split()])
    said = capsys.readouterr().err
    assert "\\x1b]0;title" in said
    assert said.replace("\n", "").isprintable()
