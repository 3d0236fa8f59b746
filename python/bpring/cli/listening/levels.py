"""How strong each antenna's samples are."""

import threading

import numpy as np

# Shorter than the silence between two bursts, and long enough for noise to look steady.
_STRETCH = 128
LOWEST_DB = -120
_HIGHEST_DB = 10
# Filters after the converter round a clipped peak off, to either side of full scale.
_CLIPPED = 0.98
_KEPT_SAMPLES = 1 << 16


class Levels:
    """Powers in dB from full scale, of short stretches so that bursts stand out from the noise.

    `loudest` holds `(count, antennas)` unbroken samples from round the strongest stretch.
    """

    def __init__(self, antennas: int) -> None:
        self.antennas, self.samples = antennas, 0
        self.loudest = np.zeros((0, antennas), np.complex64)
        self._stretches = np.zeros((antennas, _HIGHEST_DB - LOWEST_DB + 1), np.int64)
        self._clipped = np.zeros(antennas, np.int64)
        self._shown = self._stretches.copy(), self._clipped.copy()
        self._best, self._lock = 0.0, threading.Lock()

    def add(self, rows: list[np.ndarray]) -> None:
        count = len(rows[0])
        powers = np.array([_powers(row[: count - count % _STRETCH]) for row in rows])
        decibels = np.rint(10 * np.log10(np.fmax(powers, 1e-30)))
        bins = np.clip(decibels, LOWEST_DB, _HIGHEST_DB).astype(int) - LOWEST_DB
        clipped = [_count_clipped(row) for row in rows]
        with self._lock:
            self.samples += count
            self._clipped += clipped
            for histogram, row in zip(self._stretches, bins, strict=True):
                histogram += np.bincount(row, minlength=len(histogram))
        if powers.size:
            self._keep_if_loudest(rows, powers.sum(0))

    def recent(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The peak level and the clipped share since the last call, if samples came."""
        with self._lock:
            before, self._shown = self._shown, (self._stretches.copy(), self._clipped.copy())
        stretches, clipped = self._shown[0] - before[0], self._shown[1] - before[1]
        return (_peak(stretches), _share(clipped, stretches)) if stretches.any() else None

    @property
    def peak_db(self) -> np.ndarray:
        return _peak(self._stretches)

    @property
    def floor_db(self) -> np.ndarray:
        """Even a sender that never rests is silent for longer than this share of the time."""
        below = self._stretches.cumsum(1)
        return np.argmax(below > 0.005 * below[:, -1:], 1) + LOWEST_DB

    @property
    def clipped(self) -> np.ndarray:
        return _share(self._clipped, self._stretches)

    def _keep_if_loudest(self, rows: list[np.ndarray], powers: np.ndarray) -> None:
        # By energy, so that a whole frame wins over a click.
        width = min(len(powers), _KEPT_SAMPLES // _STRETCH)
        total = np.concatenate([[0], powers.cumsum(dtype=float)])
        energies = total[width:] - total[:-width]
        if energies.max() > 1.2 * self._best:
            self._best, first = energies.max(), _STRETCH * int(energies.argmax())
            self.loudest = np.stack([row[first : first + _KEPT_SAMPLES] for row in rows], 1)


def _powers(row: np.ndarray) -> np.ndarray:
    """About each stretch's mean: a receiver's DC offset is no signal."""
    parts = row.view(np.float32).reshape(-1, 2 * _STRETCH)
    mean = np.einsum("ij->i", row.reshape(-1, _STRETCH)) / _STRETCH
    return np.einsum("ij,ij->i", parts, parts) / _STRETCH - np.abs(mean) ** 2


def _count_clipped(row: np.ndarray) -> int:
    parts = row.view(np.float32)
    if not len(parts) or max(parts.max(), -parts.min()) < _CLIPPED:
        return 0
    return int(np.count_nonzero((np.abs(parts) >= _CLIPPED).view(np.uint16)))


def _peak(stretches: np.ndarray) -> np.ndarray:
    """The level that three stretches reach, which one click does not."""
    above = stretches[:, ::-1].cumsum(1)
    return _HIGHEST_DB - np.argmax(above >= np.minimum(3, above[:, -1:]), 1)


def _share(clipped: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """Of the samples within 10 dB of the peak, so that pauses do not water it down."""
    levels = np.arange(LOWEST_DB, _HIGHEST_DB + 1)
    loud = (stretches * (levels >= _peak(stretches)[:, None] - 10)).sum(1)
    return np.minimum(1, clipped / np.maximum(1, loud * _STRETCH))
