"""Noise that grows as fast as the signal or faster, as in a render or a stereo camera's depth."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes

_BLOCK = 8
_ORDER = np.add.outer(np.arange(_BLOCK), np.arange(_BLOCK))  # of each wave in a block
_READ = 1500  # blocks
_SPIKE = 3.0  # times the fifth highest value of its block
_MISSED = 0.01  # of the pixels, in which no ray has found light
_GROUPS = 14  # of half an octave, from the brightest blocks down
_LEAST_BLOCKS = 12  # in a group
_LEAST_GROUPS = 3
_LEAST_SPAN = 2.5  # from the darkest group to the brightest
_TEXTURE = 8.0  # its usual power in the middle waves, over that in the fine ones
_PLAIN = 3.0  # the same ratio, up to which a group shows its noise. White noise has 1
_LEAST_POWER, _MOST_POWER = 0.8, 4.0  # photons have 0.5
_LOGARITHM = 1.2  # up to this power, it counts as 1
_MISFIT = 1.2  # the usual factor between a group's noise and the law
_BETTER = 2.5  # times that it must fit better than photons do
_DARKER, _BRIGHTER = 30.0, 1e6  # the most by which the law is carried on beyond what was read


def noise_law(signal: Planes, quantum: float) -> tuple[float, ...]:
    """The power of the signal that the noise follows, and the signals between which it does.

    Empty unless that power is about 1 or more. In ``signal``, 0 is no signal, and all channels
    must follow one law. Texture in light is in proportion to the signal too, but is not white.
    """
    blocks = _blocks(signal)
    levels, variances, say = _by_brightness(*_powers(blocks), quantum)
    if len(levels) < _LEAST_GROUPS or levels[0] < _LEAST_SPAN * levels[-1]:
        return ()
    x, y = levels / levels[0], variances / variances[0]
    slope, offset = np.polyfit(np.log(x), np.log(y), 1, w=say)
    # The variance of photons is a straight line. On a camera's pedestal, that rises steeply too.
    line = np.polyval(np.polyfit(x, y, 1, w=say / y), x)
    misfit, of_photons = (
        np.sqrt(np.average(np.square(np.log((fitted / y).clip(0.01)) / 2), weights=say**2))
        for fitted in (np.exp(offset) * x**slope, line)
    )
    power = float(slope) / 2
    fits = misfit < min(np.log(_MISFIT), of_photons / _BETTER)
    # In grey, noise in proportion is cleaned as well without a curve.
    least = _LEAST_POWER if len(signal) > 1 else _LOGARITHM
    if not (fits and least < power <= _MOST_POWER):
        return ()
    return _with_ends(
        power, float(levels[-1]), float(levels[0]), bool(np.mean(blocks == 0) > _MISSED)
    )


def _by_brightness(means: Floats, powers: Floats, quantum: float) -> tuple[Floats, Floats, Floats]:
    """From bright to dark: the levels that show their noise, its variance, and how surely."""
    top = np.percentile(means, 98) if len(means) else 1
    groups = np.floor(2 * np.log2(top / means).clip(0))
    members = [x for k in range(_GROUPS) if (x := groups == k).sum() >= _LEAST_BLOCKS]
    read = [(*_flattest(means[each], powers[each]), each.sum()) for each in members]
    levels, middle, fine, counts = np.reshape(read, (-1, 4)).T
    variances = (fine - (middle - fine) / (_TEXTURE - 1)) * levels**2
    say = np.sqrt(np.minimum(counts, 100)) * np.minimum(fine / middle, 1) ** 2
    is_plain = (middle < _PLAIN * fine) & (variances > quantum**2)
    is_plain &= 2 * counts[is_plain].sum() >= counts.sum()
    return levels[is_plain], variances[is_plain], say[is_plain]


def _blocks(signal: Planes) -> Planes:
    """Those without gaps or spikes. In grey a zero is a hole, and in colour a render's miss."""
    channels, (rows, columns) = len(signal), (size // _BLOCK for size in signal.shape[1:])
    whole = signal[:, : rows * _BLOCK, : columns * _BLOCK]
    whole = whole.reshape(channels, rows, _BLOCK, columns, _BLOCK)
    count = channels * rows * columns
    channel, rest = np.divmod(np.arange(0, count, count // _READ | 1), rows * columns or 1)
    blocks = whole[channel, rest // (columns or 1), :, rest % (columns or 1)]
    least, high, most = np.sort(blocks.reshape(-1, _BLOCK**2))[:, [0, -5, -1]].T
    has_signal = (least >= 0 if channels > 1 else least > 0) & (high > 1e-12)
    return np.asarray(blocks[has_signal & (least < most) & (most < _SPIKE * high)])


def _powers(blocks: Planes) -> tuple[Floats, Floats]:
    """Each block's mean, and the power of its waves over the square of that."""
    from scipy.fft import dctn

    means = blocks.mean(axis=(1, 2), keepdims=True)
    return means.ravel(), np.square(dctn(blocks / means, axes=(1, 2), norm="ortho"))


def _flattest(means: Floats, powers: Floats) -> tuple[float, float, float]:
    """The level of the flattest third, and the power of their middle and their fine waves.

    Half of the waves pick the blocks and the others are read, so that chance picks none.
    """
    readings = []
    for parity in (0, 1):
        is_read = parity == _ORDER % 2
        flat = np.argsort(powers[:, ~is_read & (_ORDER > 0)].sum(axis=1))[: len(means) // 3]
        bands = is_read & (_ORDER > 3) & (_ORDER < 8), is_read & (_ORDER > 8)
        readings.append([means[flat], *(powers[flat][:, x].mean(axis=1) for x in bands)])
    level, middle, fine = np.exp(np.log(np.array(readings, float) + 1e-30).mean(axis=(0, 2)))
    return level, middle, fine


def _with_ends(
    power: float, darkest: float, brightest: float, has_zeros: bool
) -> tuple[float, ...]:
    """A steep law is carried on until the noise's share of the signal has halved or doubled."""
    if has_zeros:  # A logarithm would make far too much of them, so it begins above the picture.
        return (1.0, brightest * _SPIKE, brightest * _BRIGHTER) if power < _LOGARITHM else ()
    if power < _LOGARITHM:
        return 1.0, darkest / _DARKER, brightest * _BRIGHTER
    factor = min(2 ** (1 / (power - 1)), _DARKER)
    return round(power, 2), darkest / factor, brightest * factor
