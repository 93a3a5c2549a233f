"""The likelihood method with dense matrices, and a regression for each date."""

import functools

import numpy as np
from scipy.linalg import solve_triangular, toeplitz
from scipy.signal import lfilter
from scipy.special import logsumexp

from fastur.kernels.likelihood import breaks, outliers, priors, volatility
from tests.naive import detrend, least_squares

BURN_IN = 400


def without_outliers(y):
    y, n, count = y.copy(), len(y), 0
    moving = np.mean(np.diff(y) != 0)
    for _ in range(outliers.ROUNDS):
        k = n // 3 - 1
        x = y - np.median([y[i * (k + 1) + k] - y[i * (k + 1)] for i in range(3)]) / k * np.arange(
            n
        )
        squares, middles = np.diff(x) ** 2, np.arange(n - 1) + 0.5
        for t in range(n):
            leap = x[t] - np.median(x[np.clip(t - 2, 0, n - 5) :][:5])
            distance, bar = abs(middles - t), outliers.THRESHOLD * (1 if 2 <= t < n - 2 else 2)
            others = [squares[(distance > 2) & (distance < far)] for far in (n, outliers.NEARBY)]
            overall, nearby = (part.mean() for part in others)
            if leap**2 > bar**2 * max(overall / moving, nearby):
                y[t], count = y[t] - leap, count + 1
    return y, count


def scales_of(y):
    d = np.diff(detrend(y, 3))
    sizes = abs(least_squares(d[:-1, None], d[1:])[1])
    sizes /= sizes.mean()
    distance = toeplitz(np.arange(len(sizes)))

    def local(near):
        return volatility.FLOOR + (1 - volatility.FLOOR) * (near @ sizes) / near.sum(axis=1)

    foretold = local((distance <= volatility.REACH) & (distance > volatility.SIBLINGS))
    gain = np.sum(sizes - sizes / foretold - np.log(foretold))
    if gain <= volatility.LEAST_GAIN or np.count_nonzero(np.diff(y)) <= len(y) / 2:
        return np.ones(len(y))
    size = local(distance <= volatility.REACH)[np.maximum(np.arange(len(y)), 3) - 2]
    return np.sqrt(np.mean(size**2)) / size


def shape(n, is_slope, date):
    steps = np.maximum(np.arange(n) + 1 - date, 0)
    return steps / (n - 1) if is_slope else np.sign(steps)


def likeliest_break(y, scales):
    """Whether it is one of slope, its date, and its prior odds."""
    n = len(y)

    def fit(response, *regressors):
        x = np.column_stack([np.ones(n - 1), np.arange(n - 1), *regressors])
        beta, e, _ = least_squares(x * scales[1:, None], response * scales[1:])
        return e @ e, beta[-1]

    def autoregression(x):
        squares, phi = fit(x[1:], x[:-1])
        near_one = phi > 1 - min(breaks.NEAR_ONE, breaks.NEAR_ONE_SPANS / n)
        return (fit(np.diff(x))[0], 1.0) if near_one else (squares, phi)

    def search(is_slope, phi):
        dates = range(breaks.margin(n, is_slope), n - breaks.margin(n, is_slope) + 1)
        pairs = ([x[1:] - phi * x[:-1] for x in (y, shape(n, is_slope, date))] for date in dates)
        squares, sizes = np.transpose([fit(*pair) for pair in pairs])
        return squares, dates[squares.argmin()], sizes[squares.argmin()]

    found = []
    for is_slope in (False, True):
        _, date, size = search(is_slope, breaks.FIRST_PHI)
        squares, date, _ = search(is_slope, autoregression(y - size * shape(n, is_slope, date))[1])
        share = np.mean(np.exp((n - 1) / 2 * (1 - squares / squares.min())))
        found.append((squares.min(), is_slope, date, share * priors.ODDS_OF_BREAK[1 + is_slope]))
    squares, is_slope, date, odds = min(found)
    gain = (n - 1) / 2 * np.log(autoregression(y)[0] / squares)
    return is_slope, date, odds * (gain > np.log(n) + breaks.LEAST_GAIN)


@functools.lru_cache(maxsize=256)
def root_of_covariance(noise, scales):
    """Of the differences; and the noise's own deviation."""
    n = len(scales)
    psi = lfilter([1, noise.theta], noise.ar, np.eye(1, n + BURN_IN)[0])
    u = toeplitz(psi[BURN_IN:], np.r_[psi[BURN_IN::-1], np.zeros(n - 1)])
    u = u / np.r_[np.full(BURN_IN, scales[0]), scales]
    steps = [np.diff(u, axis=0), u[1:], u[1:].cumsum(axis=0)][noise.differences]
    return np.linalg.cholesky(steps @ steps.T), np.linalg.norm(psi)


def models(differences, n, is_slope):
    """Each outcome, without and with the break: {term: (prior, unit, must be visible)}."""
    leading, other = (priors.LEADING_TERM, 1, True), (priors.OTHER_TERM, 1, False)
    drift = (priors.DRIFT, n - 1, False)
    plain = [
        {
            priors.STATIONARY: {},
            priors.LINEAR: {"rise": leading},
            priors.QUADRATIC: {"rise": other, "bow": leading},
        },
        {priors.WALK: {}, priors.DRIFTING_WALK: {"rise": drift}},
        {priors.DOUBLE_WALK: {"rise": (priors.FIRST_SLOPE, n - 1, False)}},
    ][differences]
    for outcome, terms in plain.items():
        yield outcome, terms
        if not is_slope:
            yield outcome, terms | {"break": (priors.SHIFT, 1, True)}
        elif outcome == priors.LINEAR:
            yield outcome, {"rise": other, "break": other}
        elif differences == 1:
            yield outcome, terms | {"break": drift}


def posterior(y):
    """Each outcome's probability without the break and with it; the break's date; the outliers."""
    y, count = without_outliers(y)
    n, scales = len(y), scales_of(y)
    is_slope, date, odds = likeliest_break(y, scales)
    s = np.linspace(0, 1, n)
    columns = {"y": y, "rise": s, "bow": 4 * s * (1 - s), "break": shape(n, is_slope, date)}
    logs = np.full((priors.OUTCOMES, 2), -np.inf)
    for noise in priors.NOISES:
        spans = n / noise.memory if noise.memory else 1e9
        if not any(
            priors.share_of_weight(spans, o) for o, _ in models(noise.differences, n, False)
        ):
            continue
        root, deviation = root_of_covariance(noise, tuple(scales))
        white = {
            name: solve_triangular(root, np.diff(x), lower=True) for name, x in columns.items()
        }
        for outcome, terms in models(noise.differences, n, is_slope):
            x = np.reshape([white[name] for name in terms], (len(terms), n - 1)).T
            beta, e, inverse = least_squares(x, white["y"])
            weight = (
                priors.PRIOR_OF_OUTCOME[outcome] * noise.weight * np.sqrt(np.linalg.det(inverse))
            )
            weight *= priors.share_of_weight(spans, outcome) * (odds if "break" in terms else 1)
            for estimate, error, (prior, unit, visible) in zip(
                beta / np.sqrt(e @ e / (n - 1)), np.diag(inverse), terms.values(), strict=True
            ):
                widths = np.sqrt((prior[:, 0] * unit * deviation) ** 2 + error)
                weight *= np.sqrt(2 / np.pi) * prior[:, 1] @ (widths / (widths**2 + estimate**2))
                weight /= (1 + priors.FAINT * deviation**2 / (estimate**2 + error)) ** (4 * visible)
            if weight:
                evidence = (
                    np.log(weight) - np.log(np.diag(root)).sum() - (n - 1) / 2 * np.log(e @ e)
                )
                place = outcome, int("break" in terms)
                logs[place] = np.logaddexp(logs[place], evidence)
    return np.exp(logs - logsumexp(logs)), date, count
