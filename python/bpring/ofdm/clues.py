"""What samples `(count, antennas)` show of a signal whose format is not known."""

import numpy as np
import scipy.fft
import scipy.signal

_LEAST_LAG, _MOST_LAGS = 24, 4
_LAG_OVER_CHANCE = 5
_TONE_OVER_SIGNAL = 10
_SEGMENT_SYMBOLS = 48
_LEVEL_BLOCK = 256
_STEADY_RATIO = 2
_NARROW = 0.55  # the correlation of neighbouring samples


def clipped_share(samples: np.ndarray) -> float:
    """The share of I and Q values at their largest, while the signal is on."""
    parts = abs(np.stack([samples.real, samples.imag]))
    peaks = parts.max((0, 1))
    loud = abs(samples) > peaks / 8
    at_limit = np.sum(parts > 0.999 * peaks, (0, 1))
    return float(np.max(at_limit / np.maximum(2 * loud.sum(0), _LEVEL_BLOCK)))


def has_bursts(samples: np.ndarray) -> bool:
    """Whether the level changes by more than noise's would."""
    blocks = samples[: len(samples) // _LEVEL_BLOCK * _LEVEL_BLOCK]
    if not blocks.size:
        return False
    powers = blocks.reshape(-1, _LEVEL_BLOCK, samples.shape[1]).var(1).sum(1)
    return bool(powers.max() > _STEADY_RATIO * powers.min())


def is_narrow(samples: np.ndarray) -> bool:
    """Whether the signal fills only about half of the band, or less."""
    centred = samples - samples.mean(0)
    return bool(abs(np.vdot(centred[:-1], centred[1:])) > _NARROW * np.vdot(centred, centred).real)


def prefix_lags(samples: np.ndarray) -> list[float]:
    """The lags at which the signal most resembles itself. In OFDM, one is the FFT's length."""
    size = scipy.fft.next_fast_len(2 * len(samples))
    spectrum = np.sum(abs(scipy.fft.fft(samples - samples.mean(0), size, axis=0)) ** 2, 1)
    # A tone resembles itself at every lag.
    limit = _TONE_OVER_SIGNAL * np.percentile(spectrum, 99.5)
    likeness = abs(scipy.fft.ifft(np.minimum(spectrum, limit))[: len(samples) // 8])
    if len(likeness) <= 2 * _LEAST_LAG:
        return []
    chance = _LAG_OVER_CHANCE * np.median(likeness)
    peaks, found = scipy.signal.find_peaks(likeness, prominence=chance)
    # The first peak has sidelobes, which fall away as it does.
    lags = [
        lag
        for lag in peaks[np.argsort(-found["prominences"])][:64]
        if lag >= _LEAST_LAG and likeness[lag] >= likeness[lag * 7 // 8 : lag * 9 // 8].max()
    ]
    return [_summit(likeness, lag) for lag in lags[:_MOST_LAGS]]


def symbol_length(samples: np.ndarray, lag: float) -> float:
    """With an FFT of `lag` samples: how often the likeness comes round, which is once a symbol."""
    whole = round(lag)
    products = np.sum(samples[whole:] * samples[:-whole].conj(), 1)
    length = min(len(products), _SEGMENT_SYMBOLS * whole)
    segments = products[: len(products) // length * length].reshape(-1, length)[:64]
    size = scipy.fft.next_fast_len(8 * length)
    lines = abs(scipy.fft.fft(segments - segments.mean(1, keepdims=True), size)) ** 2
    # A prefix is at most half an FFT.
    first, last = int(size / lag / 1.55), int(size / lag) + 1
    strengths = lines.sum(0)
    return size / _summit(strengths, first + int(strengths[first:last].argmax()))


def _summit(values: np.ndarray, index: int) -> float:
    before, peak, after = values[index - 1 : index + 2]
    bend = 2 * peak - before - after
    return float(index + (np.clip((after - before) / (2 * bend), -1, 1) if bend > 0 else 0))
