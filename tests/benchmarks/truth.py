"""Right answers, by slow and plain methods that share no code with any of the libraries."""

import numpy as np
from scipy import integrate, special


def weibull_age(shape, scale, ratio):
    """Bisection on Cléroux's equation (7), in the logarithm of the cumulative hazard."""
    low, high = np.full(np.shape(shape), -60.0), np.full(np.shape(shape), 6.0)
    for _ in range(64):
        z = np.exp((low + high) / 2)
        served = special.gamma(1 / shape) * special.gammainc(1 / shape, z)
        early = z ** (1 - 1 / shape) * served + np.expm1(-z) < 1 / (ratio - 1)
        low, high = np.where(early, np.log(z), low), np.where(early, high, np.log(z))
    return np.where(high < 6, scale * z ** (1 / shape), np.inf)


def weibull_age_cost(shape, scale, ratio, T):
    z = (T / scale) ** shape
    served = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, z)
    return (np.exp(-z) - ratio * np.expm1(-z)) / served


def gamma_renewal(shape, t):
    return special.gammainc(shape * np.arange(1, 400)[:, None], t).sum(axis=0)


def age_cost(law, planned, failure, T, rate=0.0):
    """The cost per unit time by quadrature; with a discount rate, the equivalent steady payment."""
    T = min(T, law.isf(1e-30))
    edges = np.unique(np.minimum([0, *law.isf(0.5 ** np.geomspace(0.1, 90, 12)), T], T))
    served = sum(
        integrate.quad(lambda t: np.exp(-rate * t) * law.sf(t), a, b, epsabs=0, epsrel=1e-11)[0]
        for a, b in zip(edges, edges[1:], strict=False)
    )
    kept = np.exp(-rate * T) * law.sf(T)
    return (planned * kept + failure * (1 - kept - rate * served)) / served
