"""The learned diffusion from its stored weights, written out plainly."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import zoom

from mapdiffuse._models.learned.design import NETWORKS, RECALL, SOFTNESS
from mapdiffuse._models.learned.tint import tint
from mapdiffuse._models.learned.weights import shipped, stored, vectors


def pooled(planes, factor):
    *others, rows, _ = planes.shape
    return planes.reshape(*others, rows // factor, factor, -1, factor).mean(axis=(-3, -1))


def filtered(planes, filters, step=1):
    windows = sliding_window_view(planes, filters.shape[2:], axis=(1, 2))[:, ::step, ::step]
    return np.einsum("cyxij,fcij->fyx", windows, filters, optimize=True)


def responses(planes, filters, stage):
    factor = 2**stage.scale
    bordered = np.pad(
        pooled(planes, factor) * factor, [(0, 0), stage.padding, stage.padding], "reflect"
    )
    return filtered(bordered, filters, step=2)


def spread(flux, filters, stage):
    side, (rows, columns) = filters.shape[2], 2 * np.array(flux.shape[1:])
    total = np.zeros((filters.shape[1], rows + side, columns + side))
    for i, j in np.ndindex(side, side):
        total[:, i : i + rows : 2, j : j + columns : 2] += np.tensordot(
            filters[:, :, i, j].T, flux, 1
        )
    first, factor = stage.padding[0], 2**stage.scale
    inside = total[:, first : first + rows, first : first + columns] / factor
    return zoom(inside, (1, factor, factor), order=1, mode="nearest", grid_mode=True)


def joined(cells):
    """Each 2×2 cells as one."""
    return np.concatenate([cells[:, i::2, j::2] for i, j in np.ndindex(2, 2)])


def parted(cells):
    quarters = cells.reshape(2, 2, -1, *cells.shape[1:])
    return quarters.transpose(2, 3, 0, 4, 1).reshape(-1, 2 * cells.shape[1], 2 * cells.shape[2])


def hidden_layer(mixed, w, v, stage, memories):
    fine, coarse = stage.scale, stage.scale + 1
    hidden = np.maximum(mixed + v["mix"] + RECALL * memories.get(fine, 0), 0)
    if stage.context:
        wide = filtered(joined(hidden), w["down"]) + v["down"] + RECALL * memories.get(coarse, 0)
        wide = np.maximum(wide, 0)
        for key in (f"context{layer}" for layer in range(stage.context)):
            wide += np.maximum(filtered(np.pad(wide, [(0, 0), (1, 1), (1, 1)]), w[key]) + v[key], 0)
        memories[coarse] = wide
    if coarse in memories:
        hidden += np.maximum(parted(filtered(memories[coarse], w["up"])) + v["up"], 0)
    memories[fine] = hidden
    return hidden


def network(name, noisy, guide, inverse_noise, condition):
    """The last iterate."""
    u, memories = noisy.astype(float), {}
    for number, stage in enumerate(NETWORKS[name].stages):
        w = stored(shipped(name), number)
        v = {
            key: each[:, None, None]
            for key, each in vectors(shipped(name), condition)[number].items()
        }
        local = pooled(inverse_noise, 1 << stage.scale)
        response = responses(u - tint(noisy, guide) if stage.tinted else u, w["analysis"], stage)
        energy = softened(response * local * v["scale"])
        mixed = filtered(energy, w["mix"])
        if stage.guides:
            guided = responses(guide, w["guides"], stage) * local * v["guide_scale"]
            mixed += filtered(softened(guided), w["guide_mix"])
        hidden = hidden_layer(mixed, w, v, stage, memories)
        opening = filtered(hidden, w["gate"]) + v["gate"] + v["direct"] * energy
        gate = 0.5 + 0.5 * opening / np.sqrt(1 + opening**2)
        u = u - spread(gate * response, w["synthesis"], stage) - v["reaction"] * (u - noisy)
    return u


def softened(response):
    return np.abs(response) / (1 + SOFTNESS * np.abs(response))
