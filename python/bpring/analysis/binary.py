"""The ring for BPSK, where a message is one LLR and an edge is the function ζ."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import choice, integer, numeric_array
from ..detection.gaussian import (
    STEPS,
    checked_channel,
    checked_vectors,
    neighbours,
    pair_model,
    whitening,
)
from ..detection.reference import SCHEDULES


class Edges(NamedTuple):
    """Stream j's message is `Re(direct @ y) − ζ(neighbour's message + Re(hint @ y); coupling)`.

    Each has axes `(..., direction, stream)`; the filters have the antennas after them.
    """

    direct: np.ndarray
    hint: np.ndarray
    coupling: np.ndarray


def zeta(x: ArrayLike, c: ArrayLike) -> np.ndarray:
    """ζ(x; c) = log cosh(x/2 + c) − log cosh(x/2 − c), a soft clip of x to ±2c."""
    x, reach = np.asarray(x, float), 2 * np.asarray(c, float)
    size, limit = abs(x), abs(reach)
    # exp is slow where it underflows, and e⁻⁵⁰ is already lost beside 1.
    far, near = np.exp(-np.minimum(size + limit, 50)), np.exp(-np.minimum(abs(size - limit), 50))
    return np.sign(x) * np.sign(reach) * (np.minimum(size, limit) + np.log((1 + far) / (1 + near)))


def binary_edges(h: np.ndarray) -> Edges:
    """For channels `(..., N, M)` with unit noise."""
    pair = pair_model(h)
    ratio = pair.other.conj() / np.where(pair.own > 0, pair.own, 1)
    return Edges(4 * pair.filter, 4 * ratio[..., None] * pair.filter, 2 * pair.other.real)


def heard(messages: np.ndarray) -> np.ndarray:
    """What each stream receives from its neighbour, of messages `(..., direction, stream)`."""
    return messages[..., [[0], [1]], neighbours(messages.shape[-1])]


def finite_channel(h: ArrayLike, noise_var: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Checked channels `(..., N, M)` scaled to unit noise, and the gains `(..., N)` that did it."""
    h, noise_var = checked_channel(h, noise_var, least_streams=2)
    if not np.isfinite(h).all():
        raise ValueError("h must be finite")
    gain = whitening(h, noise_var)
    return h * gain[..., None], gain


def finite_vectors(y: ArrayLike, h: np.ndarray) -> np.ndarray:
    y = checked_vectors(y, h)
    if not np.isfinite(y).all():
        raise ValueError("y must be finite")
    return y


def binary_ring(
    y: ArrayLike,
    h: ArrayLike,
    noise_var: ArrayLike,
    iterations: int = 2,
    *,
    schedule: str = "sequential",
    start: ArrayLike = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The forward and backward LLRs into each stream, each `(..., iterations, M)`.

    Their sum is the belief. `y` is `(..., N)`, `h` is `(..., N, M)` and `noise_var` is a scalar or
    `(..., N)`; they broadcast. A "sequential" iteration is a whole turn; a "parallel" one moves
    every message one step. `start` holds the messages before the first iteration, and broadcasts
    to `(..., 2, M)`, forward first.
    """
    h, gain = finite_channel(h, noise_var)
    whitened = finite_vectors(y, h) * gain
    iterations = integer("iterations", iterations, 1)
    choice("schedule", schedule, SCHEDULES)
    edges = binary_edges(h)
    direct, hint = (np.einsum("...djn,...n->...dj", w, whitened).real for w in edges[:2])
    messages = _starting_messages(start, direct.shape)

    history = []
    for _ in range(iterations):
        if schedule == "parallel":
            messages = direct - zeta(heard(messages) + hint, edges.coupling)
        else:
            messages = _turn(messages, direct, hint, edges.coupling)
        history.append(messages)
    stacked = np.stack(history, axis=-2)
    return stacked[..., 0, :, :], stacked[..., 1, :, :]


def _starting_messages(start: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    start = numeric_array("start", start, np.float64)
    if np.isnan(start).any():
        raise ValueError("start must not hold NaN")
    try:
        return np.broadcast_to(start, shape)
    except ValueError:
        raise ValueError(f"start must broadcast to {shape}; got shape {start.shape}") from None


def _turn(
    before: np.ndarray, direct: np.ndarray, hint: np.ndarray, coupling: np.ndarray
) -> np.ndarray:
    messages, num_tx = before.copy(), before.shape[-1]
    for d, step in enumerate(STEPS):
        for j in range(num_tx)[::step]:
            evidence = messages[..., d, (j - step) % num_tx] + hint[..., d, j]
            messages[..., d, j] = direct[..., d, j] - zeta(evidence, coupling[..., d, j])
    return messages
