"""A flat channel on a stream of vectors: block fading, noise, and what a receiver is told."""

from typing import Any

import numpy as np

from .._arguments import MAX_ANTENNAS, MAX_STREAMS, flag, integer, numeric_array, real
from .fading import BlockFading, DopplerFading, Replay, SpatialModel, complex_normal


class FlatChannel:
    """The arguments are those of `mimo_channel`. The output does not depend on how calls cut it."""

    def __init__(
        self,
        num_tx: int,
        num_rx: int,
        noise_var: Any,
        h: Any,
        coherence: int,
        seed: int | None,
        k_factor: float,
        tx_correlation: Any,
        rx_correlation: Any,
        doppler: float,
        csi_error: float,
        normalize: bool,
    ) -> None:
        self.num_tx = integer("num_tx", num_tx, 1, MAX_STREAMS)
        self.num_rx = integer("num_rx", num_rx, 1, MAX_ANTENNAS)
        self.coherence = integer("coherence", coherence, 1, 2**62)
        seed = None if seed is None else integer("seed", seed, 0)
        fading_rng, self._noise_rng, self._error_rng = map(
            np.random.default_rng, np.random.SeedSequence(seed).spawn(3)
        )
        model = SpatialModel(self.num_rx, self.num_tx, k_factor, tx_correlation, rx_correlation)
        doppler = real("doppler", doppler, 0, 0.5)
        if doppler * self.coherence > 0.5:
            raise ValueError(
                f"doppler {doppler:g} needs a coherence of at most {int(0.5 / doppler)} items, "
                f"as the matrix is updated only that often; got {self.coherence}"
            )
        self._fading: BlockFading | DopplerFading | Replay = BlockFading(fading_rng, model)
        if doppler:
            self._fading = DopplerFading(fading_rng, model, doppler * self.coherence)
        self._items_left = 0
        self.varies = True
        self._normalize = flag("normalize", normalize)
        self._held = self._reported = np.zeros((self.num_rx, self.num_tx), np.complex64)
        self.set_noise_var(noise_var)
        self.set_csi_error(csi_error)
        if h is not None:
            if k_factor or doppler or np.any(tx_correlation) or np.any(rx_correlation):
                raise ValueError("h leaves no room for k_factor, doppler or a correlation")
            self.set_h(h)

    def set_h(self, h: Any) -> None:
        stack = numeric_array("h", h, np.complex64)
        shape = (self.num_rx, self.num_tx)
        if stack.shape[-2:] != shape or not stack.size:
            raise ValueError(f"h must have shape {shape}, or be a stack of such; got {stack.shape}")
        unused = np.isnan(stack).all(axis=(-2, -1))
        stack = stack if unused.all() else stack[~unused]
        if not np.isfinite(stack).all():
            raise ValueError("h must be finite")
        self.varies = stack.size > self.num_rx * self.num_tx
        if self._normalize and stack.any():
            stack = stack / np.sqrt(np.mean(abs(stack.astype(complex)) ** 2) * self.num_rx)
        self._fading, self._items_left = Replay(stack.reshape(-1, *shape).copy()), 0

    def set_noise_var(self, noise_var: Any) -> None:
        noise = numeric_array("noise_var", noise_var, np.float32)
        if noise.shape not in ((), (1,), (self.num_rx,)):
            raise ValueError(f"noise_var must be one number or {self.num_rx}; got {noise.shape}")
        if not (np.isfinite(noise).all() and noise.min() >= 0):
            raise ValueError(f"noise_var must be finite and not negative; got {noise_var!r}")
        self.noise_var = np.broadcast_to(noise, self.num_rx).copy()
        self.report_again()

    def set_csi_error(self, csi_error: float) -> None:
        self._error = np.sqrt(real("csi_error", csi_error, 0) / self.num_rx)

    def redraw(self) -> None:
        """Take the next matrix at the next item."""
        self._items_left = 0

    def report_again(self) -> None:
        """Report the channel at the next item, even if it has not changed."""
        self._must_report = True

    def apply(self, x: list[np.ndarray]) -> tuple[np.ndarray, list[tuple[int, np.ndarray]]]:
        """From an array for each stream: y `(N, items)`, and reports of (item, matrix)."""
        items = len(x[0])
        starts = np.arange(self._items_left, items, self.coherence)
        drawn = self._fading.next(len(starts)).astype(np.complex64)
        reported = drawn + self._error * complex_normal(self._error_rng, drawn.shape)
        reports = list(zip(starts.tolist(), reported, strict=True))
        if self._must_report and self._items_left:
            reports.insert(0, (0, self._reported))

        # Products of singles are exact in double precision, so no vectorisation can alter them.
        matrices = np.concatenate([self._held[None], drawn]).T.astype(complex)
        lengths = np.diff(starts, prepend=0, append=items)
        noise = complex_normal(self._noise_rng, (items, self.num_rx), np.complex64)
        y = np.multiply(noise.T, np.sqrt(self.noise_var)[:, None], dtype=complex, order="C")
        for column, stream in zip(matrices, x, strict=True):
            y += np.repeat(column, lengths, axis=1) * stream

        self._must_report = False
        self._items_left += len(starts) * self.coherence - items
        if len(starts):
            self._held, self._reported = drawn[-1], reported[-1]
        return y, reports
