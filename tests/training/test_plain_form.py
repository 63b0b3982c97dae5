"""The plain form is the model that the product runs."""

from tests.training.pytorch import torch

# isort: split

import fit_neighbours
import numpy as np
import plain_form
import pytest
from tests.oracle import learned as oracle
from tests.scenes import rms
from tests.training.networks import leeway, patches, untrained, with_shipped_weights

from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned import network as kernels
from mapdiffuse._models.learned.design import NETWORKS
from mapdiffuse._models.learned.scales import halved
from mapdiffuse._models.learned.weights import Network, shipped
from mapdiffuse._models.neighbours import design
from mapdiffuse._models.neighbours import network as second_pass


def inputs(patch):
    return patch.noisy, patch.guide, halved(patch.inverse_noise[None])[0], patch.condition


def plain_iterates(network, given):
    """By patch, and then by iterate."""
    with torch.no_grad():
        return torch.stack(plain_form.iterates(network, given), dim=1).numpy()


@pytest.mark.parametrize("is_shipped", [True, False], ids=["shipped", "exported"])
@pytest.mark.parametrize("name", NETWORKS)
def test_every_iterate_is_that_of_the_products_kernels(name, is_shipped):
    network = with_shipped_weights(name) if is_shipped else untrained(name)
    product = shipped(name) if is_shipped else Network(network.design, network.arrays())
    given = patches(network.design.channels, 48, 80, contrast=0.3)
    for patch, iterates in zip(given, plain_iterates(network, given), strict=True):
        assert rms(iterates[-1] - patch.noisy) > (0.5 if is_shipped else 0.05)
        for iterate, moved in zip(iterates, kernels.run(product, *inputs(patch)), strict=True):
            assert rms(iterate, patch.noisy + moved) < 0.003 * leeway(name)


@pytest.mark.parametrize("name", NETWORKS)
def test_at_full_contrast_it_is_the_oracle_in_64_bits(name, monkeypatch):
    network, given = with_shipped_weights(name), patches(NETWORKS[name].channels, 48, 80)
    # Storing leaves a trace of a mean in small filters, which the oracle alone does not remove.
    exported = Network(network.design, network.arrays())
    monkeypatch.setattr(oracle, "shipped", lambda _: exported)
    for patch, iterates in zip(given, plain_iterates(network, given), strict=True):
        assert rms(iterates[-1], oracle.network(name, *inputs(patch))) < 1e-5


def test_the_second_pass_is_that_of_the_products_kernels():
    random, network = np.random.default_rng(0), fit_neighbours.Network()
    network.load_state_dict({k: torch.from_numpy(v) for k, v in trained("neighbours").items()})
    cells = random.uniform(-0.5, 1, (12, 16 + second_pass.SPARE, design.INPUTS)).astype(np.float32)
    told = random.uniform(0, 0.5, design.TOLD).astype(np.float32)
    with torch.no_grad():
        batch = torch.from_numpy(cells[None, :, :16]).permute(0, 3, 1, 2)
        change = torch.pixel_shuffle(network(batch, torch.from_numpy(told[None])), 2)[0, 0].numpy()
    assert rms(change) > 0.05
    assert rms(change, second_pass.run(cells, told)) < 1e-4
