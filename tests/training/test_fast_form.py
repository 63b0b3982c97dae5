"""The gradients that are written by hand are autograd's, as far as bfloat16 can hold them."""

from tests.training.pytorch import torch

# isort: split

import bfloat16
import fast_form
import loss
import numpy as np
import plain_form
import pytest
from tape import Bank, Node, Tape
from tests.scenes import rms
from tests.training import kinks
from tests.training.networks import (
    difference,
    gradients,
    leeway,
    patches,
    untrained,
    with_shipped_weights,
)

from mapdiffuse._models.learned.design import NETWORKS


@pytest.mark.parametrize("name", NETWORKS)
def test_every_iterate(name):
    network, given = with_shipped_weights(name), patches(NETWORKS[name].channels)
    wanted = torch.stack(plain_form.iterates(network, given), dim=1).detach().numpy()
    for patch, plain in zip(given, wanted, strict=True):
        for found, each in zip(fast_form.iterates(network, patch), plain, strict=True):
            assert rms(found, each) < 0.006 * leeway(name)


# Near the optimum and at high contrast, a gradient is the small rest of large terms.
@pytest.mark.parametrize(
    ("name", "made", "contrast", "bound"),
    [(name, untrained, 0.1, 0.03) for name in NETWORKS]
    + [(name, with_shipped_weights, 0.3, 0.06) for name in ("luma", "chroma")],
)
def test_the_gradient_of_every_parameter(name, made, contrast, bound):
    network, given = made(name), patches(NETWORKS[name].channels, contrast=contrast)
    value, found = gradients(fast_form.learn, network, given)
    plain, wanted = gradients(kinks.plain_learn, network, given)
    assert value == pytest.approx(plain, abs=1e-3)
    # Before the first stage u is f, so there is nothing for its reaction to act on.
    assert not found.pop("0.reaction.tune").any()
    errors = {key: difference(found[key], wanted[key]) for key in found}
    assert {key: error for key, error in errors.items() if not error < bound} == {}
    assert np.median(list(errors.values())) < bound / 5


@pytest.mark.parametrize("name", ["luma", "chroma"])
def test_the_whole_gradient_with_each_form_on_its_own_side_of_the_kinks(name):
    network, given = untrained(name), patches(NETWORKS[name].channels)
    found, wanted = (
        np.concatenate([each.ravel() for each in gradients(learn, network, given, 100)[1].values()])
        for learn in (fast_form.learn, plain_form.learn)
    )
    assert difference(found, wanted) < 0.015


@pytest.mark.parametrize("leak", [0, 100])
@pytest.mark.parametrize("kind", ["white", "camera"])
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_the_loss(channels, kind, leak):
    patch = patches(channels, 32, 48, contrast=0.3)[0]._replace(kind=kind)
    errors = np.random.default_rng(1).normal(0.05, 0.3, (3, *patch.target.shape))
    iterates = list(patch.target + errors.astype(np.float32))
    tensors = [torch.tensor(each[None], requires_grad=True) for each in iterates]
    (wanted := loss.plain(tensors, [patch], leak)).backward()
    value, found = loss.with_gradients(iterates, patch, leak)
    assert value == pytest.approx(wanted.item(), abs=1e-5)
    for gradient, tensor in zip(found, tensors, strict=True):
        assert difference(gradient, tensor.grad[0].numpy()) < 1e-5


@pytest.mark.parametrize("side", [1, 3])
def test_a_product_of_bfloat16_numbers_is_rounded_only_at_its_end(side):
    def widened(features):
        return (features.astype(np.uint32) << 16).view(np.float32)

    def as_batch(features):
        return torch.from_numpy(widened(features)).permute(2, 0, 1)[None]

    random = np.random.default_rng(0)
    shapes = (6, 12, 32), (48, 32, side, side), (6, 12, 48)
    values, weight, given = (bfloat16.narrowed(random.random(x, np.float32)) for x in shapes)
    tape, x, bank = Tape(), Node(values), Bank(widened(weight))
    (out := tape.product(x, bank)).receive(given)
    tape.backward()
    plain_x = as_batch(values).requires_grad_()
    plain_weight = torch.from_numpy(widened(weight)).requires_grad_()
    plain = torch.conv2d(plain_x, plain_weight, padding=side // 2)
    plain.backward(as_batch(given))
    for found, wanted in ((out.value, plain.detach()), (x.gradient, plain_x.grad)):
        assert (as_batch(found) / wanted - 1).abs().max() < 2**-8
    assert difference(bank.gradient(), plain_weight.grad.numpy()) < 1e-6
