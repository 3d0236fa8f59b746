"""The ring with survivors in float64, one vector at a time, to be read beside `reference.py`.

It is what "ring_refined" computes, and docs/algorithm.md derives it. The kernel is tested against
it. A cost is a negative log-probability, and a path is a tuple of labels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax

from .constellations import Constellation, as_constellation
from .reference import bit_llrs
from .settings import Search, grid_levels, search_for

_CHILDREN = 4
_Path = tuple[int, ...]


@dataclass(frozen=True)
class Model:
    """The posterior, as a Gaussian in which a *site* stands in for each stream's true prior.

    A site is exp(-precision |x|² + 2 Re(conj(pull) x)). Points have a mean power of 1.
    """

    gram: np.ndarray
    matched: np.ndarray
    points: np.ndarray
    prior_costs: np.ndarray  # (M, points)
    precision: np.ndarray
    pull: np.ndarray

    def gaussian(self) -> tuple[np.ndarray, np.ndarray]:
        covariance = np.linalg.inv(self.gram + np.diag(self.precision))
        return covariance @ (self.matched + self.pull), covariance

    def translation(self, to: int, window: list[int], path: _Path) -> np.ndarray:
        """-log γ(x_to | the window's symbols), with all other streams taken for Gaussian."""
        mean, covariance = self.gaussian()
        slopes = np.linalg.solve(covariance[np.ix_(window, window)], covariance[window, to]).conj()
        centre = mean[to] + slopes @ (self.points[list(path)] - mean[window])
        variance = (covariance[to, to] - slopes @ covariance[window, to]).real
        site = self.precision[to] * abs(self.points - self.pull[to] / self.precision[to]) ** 2
        return abs(self.points - centre) ** 2 / variance - site + self.prior_costs[to]

    def exact_cost(self, labels: np.ndarray) -> np.ndarray:
        """|y - H x|² / noise_var and the prior, up to a constant, for vectors `(..., M)`."""
        x = self.points[labels]
        distance = np.sum(x.conj() * (x @ self.gram.T - 2 * self.matched), axis=-1).real
        return distance + self.prior_costs[np.arange(len(self.gram)), labels].sum(axis=-1)


def survivor_ring_llrs(
    y: np.ndarray,
    h: np.ndarray,
    noise_var: float,
    constellation: Any,
    iterations: int = 2,
    effort: int = 1,
    prior: np.ndarray | None = None,
) -> np.ndarray:
    """Extrinsic LLRs `(M, bits)` for `y (N,)` and `h (N, M)`, with M at least 3."""
    alphabet = as_constellation(constellation)
    search = search_for(alphabet.bits, effort, *h.shape)
    prior = np.zeros((h.shape[1], alphabet.bits)) if prior is None else prior
    model = _model(y, h, noise_var, alphabet, prior)
    least, depth = circulate(model, alphabet, search, iterations)
    marginals = [
        bit_llrs(-own, alphabet.labels) for own in propagate(model, search.feedback_rounds)
    ]
    return blend(least[..., 0] - least[..., 1], depth, marginals, prior) - prior


def circulate(
    model: Model, alphabet: Constellation, search: Search, iterations: int
) -> tuple[np.ndarray, float]:
    """The least cost `(M, bits, 2)` met with each bit at 0 and at 1, and the search's depth.

    That is how much more than the best vector the first backward turn's worst survivor costs.
    """
    order, found = ring_order(model), []
    streams, kept = len(order), len(order) // 2
    least = np.full((streams, alphabet.bits, 2), np.inf)
    for places in order, order[::-1]:
        paths: list[_Path] = [()]
        # A later turn is two laps, and the last stops halfway.
        for _ in range(max(1, 2 * iterations - 2)):
            paths = lap(model, places, paths, _subsets(alphabet), search)
            found.append(np.array(paths)[:, np.argsort(places)])
            least = np.minimum(least, _scores(model, alphabet, found[-1], places[-1]))
            # Survivors forget their older symbols. Those that then agree are one state.
            places = places[-kept:] + places[:-kept]
            paths = list(dict.fromkeys(path[-kept:] for path in paths))
    if streams > 4 or iterations == 1:
        best = min(np.concatenate(found), key=lambda vector: float(model.exact_cost(vector)))
        for stream in order:
            least = np.minimum(least, _scores(model, alphabet, best[None], stream))
    return least, model.exact_cost(found[len(found) // 2]).max() - least.min()


def lap(
    model: Model, places: list[int], paths: list[_Path], subsets: np.ndarray, search: Search
) -> list[_Path]:
    """Extends paths over the first of `places` into whole vectors: equation (2), with survivors."""

    def branches(path: _Path) -> np.ndarray:
        return model.translation(places[len(path)], places[: len(path)], path)

    survivors = [(sum(branches(path[:p])[s] for p, s in enumerate(path)), path) for path in paths]
    for place in range(len(paths[0]), len(places)):
        children = []
        for so_far, path in survivors:
            costs = branches(path)
            symbols = np.argsort(costs)
            if place:
                best_of_subsets = np.sort(np.unique(subsets[symbols], return_index=True)[1])
                symbols = symbols[best_of_subsets[: _CHILDREN if place + 1 < len(places) else 1]]
            children += [(so_far + costs[s], (*path, s)) for s in symbols]
        survivors = sorted(children)[: search.survivors << (search.opens_twice_as_many > place)]
    return [path for _, path in survivors]


def ring_order(model: Model) -> list[int]:
    """From the most reliable stream to the least.

    With many streams of many points, each place takes the one whose variance is least once the
    earlier ones are known. Otherwise places are filled from the end, by the least precision.
    """
    from_the_end = len(model.gram) <= 4 or len(model.points) <= 4
    left = model.gram + np.diag(model.precision) if from_the_end else model.gaussian()[1]
    order: list[int] = []
    for _ in range(len(left)):
        pivot = min(set(range(len(left))) - set(order), key=left.diagonal().real.__getitem__)
        left = left - np.outer(left[:, pivot], left[pivot]) / left[pivot, pivot]
        order.append(pivot)
    return order[::-1] if from_the_end else order


def propagate(model: Model, rounds: int) -> list[np.ndarray]:
    """Each stream's costs under its Gaussian marginal, before and after each round of feedback."""
    marginals, step = [], 0.6
    for _ in range(rounds + 1):
        marginals.append(np.array([model.translation(j, [], ()) for j in range(len(model.gram))]))
        mean, covariance = model.gaussian()
        variance = covariance.diagonal().real
        believed_mean, believed_variance = _moments(marginals[-1], model.points)
        move = step * (believed_mean - mean)
        mixed = step * believed_variance + (1 - step) * (variance + abs(move) ** 2 / step)
        precision = np.clip(model.precision + 1 / mixed - 1 / variance, 0.2, 100)
        pull = model.pull + move / variance + (mean + move) * (precision - model.precision)
        model = Model(model.gram, model.matched, model.points, model.prior_costs, precision, pull)
    return marginals


def blend(
    listed: np.ndarray, depth: float, marginals: list[np.ndarray], prior: np.ndarray
) -> np.ndarray:
    """Caps the survivors' LLRs, and leans them on the marginals' where many bits are in doubt."""
    sign = np.where(listed < 0, -1, 1)
    linear, smooth = sign * marginals[0], sign * marginals[-1]
    listed_doubt, linear_doubt, smooth_doubt = (_doubt(llr) for llr in (listed, linear, smooth))
    doubt = (listed_doubt + 2.6 * smooth_doubt) * (0.18 if len(marginals) > 1 else 0.08)
    trust = 1 / (1 + doubt / (1 + (depth / 6.5) ** 2))
    reach = trust * (11 + depth / 1000) / (1 + 0.3 * smooth_doubt)
    cap = np.maximum(np.minimum(linear, smooth), (sign * prior + smooth) / 2 + 5 * trust)
    capped = np.minimum(abs(listed), np.maximum(reach, cap) + 10 / (linear_doubt**4 + 1e-12))
    return sign * (capped + (1 - trust) * np.clip(smooth - capped, -2, 2))


def _doubt(llr: np.ndarray) -> float:
    """The sum of log(1 + exp(-|LLR|)), each within 0.02, and with no tail."""
    return float(np.sum(np.maximum(0, 0.9125 - 0.163 * abs(llr)) ** 4))


def _model(
    y: np.ndarray, h: np.ndarray, noise_var: float, alphabet: Constellation, prior: np.ndarray
) -> Model:
    gain = np.sqrt(np.mean(abs(alphabet.points) ** 2))
    h, points, prior_costs = gain * h, alphabet.points / gain, -prior @ alphabet.labels.T
    mean, variance = _moments(prior_costs, points)
    precision = 1 / np.maximum(variance, 0.01)
    gram, matched = h.conj().T @ h / noise_var, h.conj().T @ y / noise_var
    return Model(gram, matched, points, prior_costs, precision, precision * mean)


def _moments(costs: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = softmax(-costs, axis=-1)
    mean = weights @ points
    return mean, weights @ abs(points) ** 2 - abs(mean) ** 2


def _subsets(alphabet: Constellation) -> np.ndarray:
    """A survivor has at most one child in each: on a grid, the four parities of the two levels."""
    levels = grid_levels(alphabet)
    return np.arange(len(alphabet.points)) if levels is None else [2, 1] @ (levels % 2)


def _scores(model: Model, alphabet: Constellation, vectors: np.ndarray, last: int) -> np.ndarray:
    """The least costs `(M, bits, 2)` among some vectors, with every symbol tried on one stream."""
    varied = vectors[:, None].repeat(len(alphabet.points), axis=1)
    varied[..., last] = np.arange(len(alphabet.points))
    agrees = alphabet.labels[varied][..., None] == [0, 1]
    each = np.where(agrees, model.exact_cost(varied)[..., None, None, None], np.inf).min(axis=1)
    least = each.min(axis=0)
    if alphabet.bits <= 2:
        # With few symbols, the survivors hold much of the probability, and adding theirs up pays.
        least[last] = -logsumexp(-each[:, last], axis=0)
    return least
