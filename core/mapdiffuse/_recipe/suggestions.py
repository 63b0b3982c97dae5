"""What was probably meant by a name that is no setting."""

import difflib
from collections.abc import Collection

_ELSEWHERE = {
    "noise": "sigma sigma_psd sigma_color sigma_est sigma_noise std sd noise_level noise_std",
    "strength": "h amount level intensity smoothing sigma_spatial",
    "weight": "lam lamb lambda lambda_ regularization",
    "stop_at": "iterations max_iter max_num_iter n_iter n_iter_max niter num_iter steps",
    "model": "method algorithm mode",
    "samples": "box boxes region regions roi rois selection",
    "mask": "where",
    "range": "data_range in_range value_range",
    "channel_axis": "multichannel rgb",
    "axes": "axis dims",
    "space": "convert2ycbcr color_space colour_space",
    "progress": "callback verbose",
}
"""What scikit-image, OpenCV, BM3D and others call these."""
_MEANT = {word: ours for ours, words in _ELSEWHERE.items() for word in words.split()}
_ALIKE = 0.75


def suggestion(name: str, known: Collection[str]) -> str | None:
    """Another library's word goes by its meaning: "sigma" is spelt most like "gamma"."""
    word = name.strip().lower()
    if word not in known and _MEANT.get(word) in known:
        return _MEANT[word]
    return next(iter(difflib.get_close_matches(word, known, 1, _ALIKE)), None)
