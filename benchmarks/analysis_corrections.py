"""The paper's density evolution as printed, then with each correction, beside simulation.

It follows the paper's own two-dimensional integral, and shares no code with `density_evolution`
but ζ. Shown are the forward messages on the paper's example channel at 6 dB.
"""

import numpy as np
from gnuradio import bpring
from gnuradio.bpring.analysis import EXAMPLE_CHANNEL, study_channels, zeta
from numpy.polynomial.hermite_e import hermegauss

SNR_DB = 6
NOISE_VAR = 10 ** (-SNR_DB / 10)
ITERATIONS = 4
CORRECTIONS = ("zeta", "covariance", "variances")


def pair_filter(j: int) -> np.ndarray:
    rest = np.delete(EXAMPLE_CHANNEL, [j, j - 1], axis=1)
    return np.linalg.solve(
        NOISE_VAR * np.eye(4) + rest @ rest.conj().T, EXAMPLE_CHANNEL[:, j]
    ).conj()


def real_covariance(first: np.ndarray, second: np.ndarray, known: list[int], exact: bool) -> float:
    """Of the real parts of two filters' outputs, from noise and the streams that are not known."""
    rest = np.delete(EXAMPLE_CHANNEL, known, axis=1)
    a, b = first @ rest, second @ rest
    interference = a.real @ b.real if exact else np.vdot(a, b).real / 2
    return interference + NOISE_VAR * np.vdot(first, second).real / 2


def next_message(j: int, mean: float, var: float, fixes: tuple[str, ...]) -> tuple[float, float]:
    w, exact = pair_filter(j), "variances" in fixes
    own, other = (w @ EXAMPLE_CHANNEL[:, j]).real, w @ EXAMPLE_CHANNEL[:, j - 1]
    z_var = real_covariance(w, w, [j, j - 1], exact)
    w_var = var + (4 * other.imag / own) ** 2 * real_covariance(1j * w, 1j * w, [j, j - 1], exact)
    shared = real_covariance(w, pair_filter(j - 1), [j, j - 1, j - 2], exact)
    if "covariance" in fixes:
        shared *= 4 if var else 0
    gain, reach = (other.real, 2 * other.real) if "zeta" in fixes else (other.imag, other.real)

    nodes, weights = hermegauss(64)
    x, u, v = np.meshgrid([1, -1], nodes, nodes, indexing="ij")
    weights = np.outer(weights, weights) / (4 * np.pi)
    z = own + np.sqrt(z_var) * u
    heard = mean * x + shared / np.sqrt(z_var) * u + np.sqrt(max(w_var - shared**2 / z_var, 0)) * v
    argument = 4 * (gain * z + abs(other) ** 2 * x) / own + heard
    llr = 4 * z + 4 * other.real * x - zeta(argument, reach)
    average = np.sum(weights * llr)
    return average, np.sum(weights * (llr - average) ** 2)


def evolve(fixes: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    history = [np.zeros((4, 2))]
    for _ in range(ITERATIONS):
        mean, var = history[-1].T
        history.append(
            np.array([next_message(j, mean[j - 1], var[j - 1], fixes) for j in range(4)])
        )
    return np.array(history)[1:, :, 0], np.array(history)[1:, :, 1]


if __name__ == "__main__":
    study = study_channels(EXAMPLE_CHANNEL, SNR_DB, ITERATIONS, vectors=10_000_000)
    truth = study["simulated_forward_mean"][0], study["simulated_forward_var"][0]
    ours = bpring.density_evolution(EXAMPLE_CHANNEL, NOISE_VAR, ITERATIONS)
    rows = {"simulation": truth, "as printed": evolve(())}
    for number, name in enumerate(CORRECTIONS, 1):
        rows[f"all but {number} ({name})"] = evolve(tuple(c for c in CORRECTIONS if c != name))
    rows["all three"] = evolve(CORRECTIONS)
    rows["density_evolution"] = ours.forward_mean, ours.forward_var

    print("equations | last means | last variances | worst error in any iteration: mean, variance")
    for name, moments in rows.items():
        last = (" ".join(f"{value:5.2f}" for value in moment[-1]) for moment in moments)
        errors = (f"{abs(a / b - 1).max():.1%}" for a, b in zip(moments, truth, strict=True))
        print(f"{name:24}", *last, *errors, sep=" | ")
