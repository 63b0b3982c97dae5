"""The local estimate's plain form is the oracle of its kernels."""

from tests.training.pytorch import torch

# isort: split

import numpy as np
import pytest
from local_network import LocalNetwork
from sensor import DEMOSAICING, Sensor
from tests.scenes import add_noise, colour_photo

from mapdiffuse._base.trained import trained
from mapdiffuse._models.local import design, network


@pytest.mark.parametrize("channels", [1, 3])
def test_the_kernels_give_the_plain_forms_answers(channels):
    plain = LocalNetwork()
    plain.load_state_dict({k: torch.from_numpy(x) for k, x in trained("local").items()})
    values = (add_noise(colour_photo(), 9)[:80, :112] @ design.AXES.T / 255).astype(np.float32)
    values[..., channels:] = 0
    stated, bands = design.stated(channels > 1, 5, 1600), np.linspace(0.04, 0.01, 8).reshape(2, 4)
    present = np.repeat([1, channels > 1], 4)
    surveyed = torch.tensor([[*design.logged(bands).ravel() * present, 1]]).float()
    with torch.no_grad():
        cells = plain(torch.from_numpy(values).permute(2, 0, 1)[None])
        answers, whole = plain.judged(cells, torch.from_numpy(stated)[None], surveyed / 2)
        factors = plain.by_place(cells, answers[:, design.TOLD]).exp()[0].permute(1, 2, 0)
        surveyed[0, :-1] -= answers[0, design.NOISE].repeat_interleave(4) * torch.tensor(present)
        preference = plain.preference(whole, surveyed.clamp(-2, 2))

    ours = network.cells_of(np.ascontiguousarray(values.transpose(2, 0, 1)[:channels]))
    judged = network.judged(ours.reshape(140, -1), stated, bands[: 1 + (channels > 1)], True)
    found = [*np.log(judged.told / design.USUAL), *design.logged(judged.noise), *judged[2:]]
    assert found == pytest.approx([*answers[0].tolist(), preference.item()], abs=0.01)
    assert network.by_place(ours, judged.told) == pytest.approx(factors.numpy(), rel=0.01)


@pytest.mark.parametrize("demosaicing", DEMOSAICING)
def test_a_sensor_gives_back_the_light_that_it_was_shown(demosaicing):
    sensor = Sensor.drawn(np.random.default_rng(0), 100, 200)
    light = np.linspace([0.2, 0.3, 0.25], [0.5, 0.3, 0.2], 32, dtype=np.float32)[None].repeat(32, 0)
    seen = sensor.light(sensor.raw(light), demosaicing)
    assert seen[4:-4, 4:-4] == pytest.approx(light[4:-4, 4:-4], abs=1e-4)
