"""Noise that is correlated between antennas."""

import numpy as np

from .._arguments import numeric_array

# Shares of its diagonal that are added to a covariance. The larger is for a singular one whose
# rounding, in single precision, has left it slightly indefinite.
_LOADINGS = (1e-12, 1e-5)
_MOST_ASYMMETRY = 1e-4
# A silent antenna counts as having this share of the loudest one's noise.
_LEAST_VARIANCE = 1e-24


def whitening_filter(noise_cov: object, antennas: int) -> np.ndarray:
    """Matrices `(..., N, N)` that turn noise of covariance E[n nᴴ] into white noise of power 1."""
    given = numeric_array("noise_cov", noise_cov)
    if given.shape[-2:] != (antennas, antennas):
        raise ValueError(
            f"noise_cov must have shape (..., {antennas}, {antennas}), as h has {antennas} "
            f"receive antennas; got {given.shape}"
        )
    covariance = given[tuple(slice(None if step else 1) for step in given.strides[:-2])]
    if not np.isfinite(covariance).all():
        raise ValueError("noise_cov must be finite")
    variances = np.einsum("...nn->...n", covariance).real.astype(float)
    loudest = variances.max(-1, keepdims=True)
    if (variances < 0).any() or not loudest.all():
        raise ValueError("noise_cov must have a positive diagonal; for no noise, give noise_var=0")
    deviations = np.sqrt(np.maximum(variances, _LEAST_VARIANCE * loudest))
    correlation = covariance / (deviations[..., :, None] * deviations[..., None, :])
    if (abs(correlation - correlation.conj().swapaxes(-1, -2)) > _MOST_ASYMMETRY).any():
        raise ValueError("noise_cov must be Hermitian: equal to its conjugate transpose")
    for loading in _LOADINGS:
        try:
            root = np.linalg.cholesky(correlation + loading * np.eye(antennas))
        except np.linalg.LinAlgError:
            continue
        return np.broadcast_to(np.linalg.inv(root) / deviations[..., None, :], given.shape)
    raise ValueError("noise_cov must be positive semidefinite")


def looks_like_covariance(noise_var: np.ndarray, antennas: int) -> bool:
    """Whether its last two axes could be covariances, and are not merely one value repeated."""
    if antennas < 2 or noise_var.shape[-2:] != (antennas, antennas) or not noise_var.size:
        return False
    # One matrix tells, and the array may be large.
    matrix = noise_var[(0,) * (noise_var.ndim - 2)].astype(complex)
    if not np.isfinite(matrix).all() or (matrix == matrix[0, 0]).all():
        return False
    tolerance = _MOST_ASYMMETRY * abs(matrix).max()
    is_hermitian = abs(matrix - matrix.conj().T).max() <= tolerance
    return bool(is_hermitian and np.linalg.eigvalsh(matrix)[0] >= -tolerance)
