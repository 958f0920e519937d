"""How the weather of near sites goes together, by ITU-R P.1853-2."""

import numpy as np

from twin.core.arrays import Floats

_JITTER = 1e-12  # Two sites at one place make a correlation matrix singular.


def distances_km(position_km: Floats) -> Floats:
    """Return the straight distances [site, site] between Earth-fixed positions."""
    distance_km: Floats = np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in position_km.T))
    return distance_km


def level_correlation(distance_km: Floats) -> Floats:
    """Return the correlation of two sites' levels: 0.59 exp(-d/31) + 0.41 exp(-d/800) (ITU-R P.1853-2).

    >>> level_correlation(np.array([0, 10, 100, 300])).round(4).tolist()
    [1.0, 0.8322, 0.3853, 0.2818]
    """
    return 0.59 * np.exp(-distance_km / 31) + 0.41 * np.exp(-distance_km / 800)


def cholesky(correlation: Floats) -> Floats:
    """Return the lower triangular L for which L Lᵀ is this matrix.

    LAPACK's last digits depend on its number of threads, and a replay must give the same digits.
    """
    lower = np.zeros_like(correlation)
    for j in range(len(lower)):
        column = correlation[j:, j] - np.einsum("ik,k->i", lower[j:, :j], lower[j, :j])
        column[0] = max(column[0], _JITTER)
        lower[j:, j] = column / np.sqrt(column[0])
    return lower


def mixing_matrix(position_km: Floats) -> Floats:
    """Return the matrix that turns independent standard normal draws into those of sites at these positions."""
    return cholesky(level_correlation(distances_km(position_km)))


def sample_levels(mixing: Floats | None, rng: np.random.Generator, samples: int, sites: int) -> Floats:
    """Draw the levels [sample, site] of independent instants. Without `mixing`, the sites are independent too."""
    draws = rng.standard_normal((samples, sites))
    return draws if mixing is None else draws @ mixing.T
