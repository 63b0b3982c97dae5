"""What can be checked of training on a GPU without one."""

from tests.training.pytorch import torch

# isort: split

import fit_neighbours
import loss
import numpy as np
import optimiser
import plain_form
import pytest
from checkpoints import load_checkpoint, save_checkpoint
from stack_examples import StackExample
from tests.training.networks import difference, patches, untrained
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from mapdiffuse._models.neighbours import design


class OnOneDevice(TorchDispatchMode):
    """Refuses to mix devices, as a GPU does. The meta device lets some operations through."""

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        tensors = (each for each in tree_leaves((args, kwargs)) if torch.is_tensor(each))
        assert len({each.device for each in tensors if each.dim()}) <= 1, function
        return function(*args, **kwargs or {})


def stack_cases():
    random = np.random.default_rng(0)
    planes = (random.random((32, 32, x)).astype(np.float16) for x in (design.INPUTS, 4, 4))
    return [StackExample(*planes, random.random(design.TOLD, np.float32))]


def assert_steps_on_meta(parameters, value):
    soap = optimiser.Soap(parameters, 1e-3, 10, 0.01)
    with OnOneDevice():
        value().backward()
        assert all(each.grad.is_meta for each in parameters)
        soap.step()
    assert all(each.is_meta for each in tree_leaves(soap.state()["matrices"]))


@pytest.mark.parametrize("name", ["luma", "chroma"])
def test_a_step_of_the_diffusion_stays_on_its_device(name):
    (network := untrained(name)).move_to("meta")
    given = patches(network.design.channels)
    assert_steps_on_meta(
        list(network.parameters.values()),
        lambda: loss.plain(plain_form.iterates(network, given), given, 1),
    )


def test_a_step_of_the_second_pass_stays_on_its_device():
    network = fit_neighbours.Network().to("meta")
    rows = [fit_neighbours._patch(*stack_cases(), np.random.default_rng(0))]
    assert_steps_on_meta(list(network.parameters()), lambda: fit_neighbours._loss(network, rows))


def test_the_optimiser_takes_the_same_steps_in_either_library_and_across_checkpoints(
    monkeypatch, tmp_path
):
    in_numpy, in_pytorch = optimiser._Matrices, optimiser._DeviceMatrices

    def descended(*kinds):
        """Each kind takes over from the last one's checkpoint."""
        # Gradients of full rank, since the eigenvectors are otherwise arbitrary.
        shapes = (6, 6), (6, 6), (8, 24, 3, 3), (5,)
        parameters = [torch.full(each, 0.01, requires_grad=True) for each in shapes]
        random, checkpoint = np.random.default_rng(0), tmp_path / f"{len(kinds)}.pt"
        for number, kind in enumerate(kinds):
            monkeypatch.setattr(optimiser, "_Matrices", kind)
            soap = optimiser.Soap(parameters, 0.01, 120, 0.5)
            if number:
                soap.restore(load_checkpoint(checkpoint)[1])
            for _ in range(120 // len(kinds)):
                for each in parameters:
                    each.grad = torch.from_numpy(random.standard_normal(each.shape, np.float32))
                soap.step()
            save_checkpoint(checkpoint, {}, soap.state())
        return [each.detach().numpy() - 0.01 for each in parameters]

    wanted = descended(in_numpy)
    for found in descended(in_pytorch), descended(in_numpy, in_pytorch, in_numpy):
        assert max(map(difference, found, wanted)) < 1e-3


def test_a_stopped_run_of_the_second_pass_goes_on_unchanged(monkeypatch, tmp_path):
    def fit(name):
        return fit_neighbours.fit(stack_cases(), 3, 0, tmp_path / name, "cpu")

    def stopping(*given):
        save_checkpoint(*given)
        raise InterruptedError

    wanted = fit("whole.pt")
    with monkeypatch.context() as changed:
        changed.setattr(fit_neighbours, "_CHECKPOINT", 2)
        changed.setattr(fit_neighbours, "save_checkpoint", stopping)
        with pytest.raises(InterruptedError):
            fit("stopped.pt")
    found = fit("stopped.pt")
    assert all(torch.equal(found[name], wanted[name]) for name in wanted)
