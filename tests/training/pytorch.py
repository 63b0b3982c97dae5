"""Imported before the training's modules, this skips a file of tests where PyTorch is absent."""

import pytest

torch = pytest.importorskip(
    "torch", reason="PyTorch is not installed; .ci/training runs these tests"
)
torch.set_num_threads(1)
