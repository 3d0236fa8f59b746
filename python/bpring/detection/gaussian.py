"""The ring for Gaussian symbols, and the pair model on each edge that every ring rests on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import MAX_ANTENNAS, MAX_STREAMS, integer, numeric_array

# Forward, stream j hears from stream j − 1; backward, from j + 1.
STEPS = (1, -1)

# Past 100 dB, float64 cannot separate the streams of a singular channel.
_LEAST_NOISE = 1e-10
_LEAST_GAIN = 1e-14


class PairModel(NamedTuple):
    """For stream j and its neighbour i: `filter @ y = own·x[j] + other·x[i] + CN(0, own)`.

    Each has axes `(..., direction, stream)`; `filter` has the N antennas after them.
    """

    filter: np.ndarray
    own: np.ndarray
    other: np.ndarray


def neighbours(num_tx: int) -> np.ndarray:
    """The stream that each stream hears from, `(direction, stream)`."""
    return np.stack([np.roll(np.arange(num_tx), step) for step in STEPS])


def checked_channel(
    h: ArrayLike, noise_var: ArrayLike, least_streams: int
) -> tuple[np.ndarray, np.ndarray]:
    """`h` as `(..., N, M)` and `noise_var` as `(..., N)`, with the same leading axes."""
    h = numeric_array("h", h, np.complex128)
    noise_var = numeric_array("noise_var", noise_var, np.float64)
    if h.ndim < 2 or not (
        1 <= h.shape[-2] <= MAX_ANTENNAS and least_streams <= h.shape[-1] <= MAX_STREAMS
    ):
        raise ValueError(
            f"h must be (..., N, M) with 1 to {MAX_ANTENNAS} antennas and {least_streams} to "
            f"{MAX_STREAMS} streams; got shape {h.shape}"
        )
    if not (np.isfinite(noise_var) & (noise_var >= 0)).all():
        raise ValueError("noise_var must be finite and not negative")
    try:
        leading = np.broadcast_shapes(h.shape[:-2], noise_var.shape[:-1])
        rows = (*leading, h.shape[-2])
        return np.broadcast_to(h, (*rows, h.shape[-1])), np.broadcast_to(noise_var, rows)
    except ValueError:
        raise ValueError(
            f"noise_var must be a scalar or (..., {h.shape[-2]}), one value for each antenna, "
            f"that broadcasts against h {h.shape}; got shape {noise_var.shape}"
        ) from None


def checked_vectors(y: ArrayLike, h: np.ndarray) -> np.ndarray:
    """`y` as `(..., N)`, known to broadcast against `h`."""
    y = numeric_array("y", y, np.complex128)
    fits = all(
        a == b or 1 in (a, b) for a, b in zip(y.shape[-2::-1], h.shape[-3::-1], strict=False)
    )
    if y.shape[-1:] != h.shape[-2:-1] or not fits:
        raise ValueError(
            f"y must be (..., {h.shape[-2]}) and broadcast against h {h.shape}; got shape {y.shape}"
        )
    return y


def whitening(h: np.ndarray, noise_var: np.ndarray) -> np.ndarray:
    """The gain `(..., N)` that gives each antenna noise of unit variance."""
    floor = np.sqrt(_LEAST_NOISE) * abs(h).max(axis=(-2, -1))[..., None]
    deviation = np.maximum(np.sqrt(noise_var), floor)
    return 1 / np.where(deviation > 0, deviation, 1)


def pair_model(h: np.ndarray) -> PairModel:
    """Every edge's model for channels `(..., N, M)` with unit noise.

    The filter is hⱼᴴK⁻¹, where K is the covariance of the noise and of the streams outside the
    pair. It is found as a 2×2 combination of LMMSE filters, which saves an inverse for each edge.
    """
    num_rx, num_tx = h.shape[-2:]
    left, singular, right = np.linalg.svd(h, full_matrices=num_rx < num_tx)
    basis, rank = right.conj().swapaxes(-1, -2), singular.shape[-1]
    shrink = np.ones((*h.shape[:-2], num_tx))
    shrink[..., :rank] = 1 / (1 + singular**2)
    error = (basis * shrink[..., None, :]) @ right
    gains = (singular * shrink[..., :rank])[..., None, :]
    lmmse = (basis[..., :rank] * gains) @ left.conj().swapaxes(-1, -2)

    j, i = np.broadcast_arrays(np.arange(num_tx), neighbours(num_tx))
    slope = error[..., j, i] / error[..., i, i] * (j != i)
    remaining = (error[..., j, j] - slope * error[..., i, j]).real
    filters = (lmmse[..., j, :] - slope[..., None] * lmmse[..., i, :]) / remaining[..., None]
    columns = h.swapaxes(-1, -2)
    own = (filters * columns[..., j, :]).sum(-1).real
    other = (filters * columns[..., i, :]).sum(-1) * (j != i)
    # A dead stream's filter is only rounding error.
    alive = own > _LEAST_GAIN
    return PairModel(filters * alive[..., None], own * alive, other * alive)


def gaussian_ring(
    y: ArrayLike, h: ArrayLike, noise_var: ArrayLike, iterations: int = 50
) -> tuple[np.ndarray, np.ndarray]:
    """The ring's estimate of CN(0, 1) symbols, which converges to the LMMSE mean and variance.

    `y` is `(..., N)`, `h` is `(..., N, M)` and `noise_var` is a scalar or `(..., N)`; they
    broadcast. `iterations` counts whole turns. Returns the complex mean and the real variance,
    each `(..., M)` and averaged over the two directions. A vector whose `y` or `h` is not finite
    gets the prior: mean 0 and variance 1.
    """
    h, noise_var = checked_channel(h, noise_var, least_streams=1)
    y = checked_vectors(y, h)
    iterations = integer("iterations", iterations, 1)
    good_h = np.isfinite(h).all(axis=(-2, -1))[..., None, None]
    good_y = np.isfinite(y).all(axis=-1)[..., None]
    h, y = np.where(good_h, h, 0), np.where(good_y, y, 0)

    gain = whitening(h, noise_var)
    pair = pair_model(h * gain[..., None])
    innovation = 1 / (1 + pair.own)
    estimate = np.einsum("...djn,...n->...dj", pair.filter, y * gain) * innovation
    leak = pair.other * innovation
    mean = _circle(estimate, -leak, 0.0, iterations)
    var = _circle(innovation, abs(leak) ** 2, 1.0, iterations)
    return mean, np.where(good_y, var, np.ones(mean.shape))


def _circle(offset: np.ndarray, slope: np.ndarray, start: float, turns: int) -> np.ndarray:
    """Pass `offset + slope·message` round the ring in each direction, and average the two."""
    messages = np.empty_like(offset)
    for direction, step in enumerate(STEPS):
        message = np.asarray(start)
        for _ in range(turns):
            for j in range(offset.shape[-1])[::step]:
                message = offset[..., direction, j] + slope[..., direction, j] * message
                messages[..., direction, j] = message
    return messages.mean(axis=-2)
