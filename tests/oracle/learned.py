"""The learned diffusion from its stored weights, written out plainly."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import zoom

from mapdiffuse._base.trained import trained
from mapdiffuse._models.learned.condition import LEAST_POWER, passed_by
from mapdiffuse._models.learned.design import HIDDEN, NETWORKS, SOFTNESS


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


def network(name, noisy, guide, inverse_noise, condition):
    """The last iterate."""
    u, memories = noisy.astype(float), {}
    for number, stage in enumerate(NETWORKS[name]):
        w = {k.partition(".")[2]: v for k, v in trained(name).items() if k[0] == str(number)}
        tuned = np.maximum(w["tune.0.weight"] @ condition.vector + w["tune.0.bias"], 0)
        tuned = (w["tune.2.weight"] @ tuned + w["tune.2.bias"])[:, None, None]
        scale, hidden_bias, wide_bias, gate_bias, own_bias = np.split(
            tuned, np.cumsum([stage.filters + stage.guides, HIDDEN, HIDDEN, stage.filters])
        )
        even, directed = np.log(
            condition.powers @ passed_by(w["analysis"], stage.scale) + LEAST_POWER
        )
        noise = w["by_band"] * even + w["by_direction"] * (directed - even)
        scale = scale - np.pad(noise, (0, stage.guides))[:, None, None]
        own = seen = responses(u, w["analysis"], stage)
        if guide is not None:
            seen = np.concatenate([own, responses(guide, w["guides"], stage)])
        energy = np.abs(seen) * np.exp(scale) * pooled(inverse_noise, 2 << stage.scale)
        energy /= 1 + SOFTNESS * energy
        hidden = np.tensordot(w["mix.weight"], energy, 1) + hidden_bias
        hidden = np.maximum(hidden + 0.5 * memories.get(stage.scale, 0), 0)
        wide = filtered(np.pad(pooled(hidden, 2), [(0, 0), (1, 1), (1, 1)]), w["context.weight"])
        wide = np.maximum(wide + w["context.bias"][:, None, None] + wide_bias, 0)
        memories[stage.scale] = hidden = hidden + wide.repeat(2, axis=1).repeat(2, axis=2)
        opening = np.tensordot(w["gate.weight"], hidden, 1) + w["gate.bias"][:, None, None]
        opening += gate_bias + (w["own"][:, None, None] + own_bias) * energy[: len(own)]
        gate = 0.5 + 0.5 * opening / np.sqrt(1 + opening**2)
        u = u - spread(gate * own, w["synthesis"], stage) - w["reaction"] * (u - noisy)
    return u
