"""A result does not depend on where the allocator puts the arrays."""

import numpy as np
from tests.scenes import colour_photo

from mapdiffuse import denoise
from mapdiffuse._base.simd import LANES, aligned
from mapdiffuse._models.learned import network


def test_neighbouring_buffers_do_not_change_the_rounding(monkeypatch):
    clean = colour_photo(128) / 255
    image = np.random.default_rng(0).normal(clean, 0.02 + 0.08 * clean)
    diffuse = network.diffuse

    def with_gap(gap):
        def placed(planes, guide, cells, weights, fine, coarse, work, *rest):
            start = -(-(cells.size + gap) // LANES) * LANES
            room = aligned(start + work.rest.size)
            near = room[start - gap - cells.size : start - gap].reshape(cells.shape)
            near[:] = cells
            diffuse(
                planes, guide, near, weights, fine, coarse, work._replace(rest=room[start:]), *rest
            )

        monkeypatch.setattr(network, "diffuse", placed)
        return denoise(image)

    assert np.array_equal(with_gap(0), with_gap(4096))
