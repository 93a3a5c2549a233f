"""Slow, obvious versions of every statistic, straight from the formulas."""

import math

import numpy as np
from scipy.linalg import toeplitz


def polynomials(n, terms):
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, n), 5)[:, :terms]


def least_squares(x, y):
    """Coefficients, residuals and (XᵀX)⁻¹."""
    if x.shape[1] == 0:
        return np.empty(0), y, np.empty((0, 0))
    q, r = np.linalg.qr(x)
    inverse = np.linalg.inv(r)
    return inverse @ (q.T @ y), y - q @ (q.T @ y), inverse @ inverse.T


def detrend(y, terms):
    return least_squares(polynomials(len(y), terms), y)[1]


def bandwidth(rule, e):
    rows = len(e)
    if rule == "auto":
        gammas = [e[j:] @ e[: rows - j] for j in range(int(rows ** (2 / 9)) + 1)]
        ratio = 2 * sum(j * g for j, g in enumerate(gammas)) / (2 * sum(gammas) - gammas[0])
        rule = int(1.1447 * (ratio**2 * rows) ** (1 / 3))
    rules = {"short": 4 * (rows / 100) ** 0.25, "long": 12 * (rows / 100) ** 0.25}
    rules["sqrt"] = 3 * math.sqrt(rows) / 13
    return min(int(rules.get(rule, rule)), rows - 1)


def long_run_variance(e, lags):
    weighted = sum((1 - j / (lags + 1)) * (e[j:] @ e[:-j]) for j in range(1, lags + 1))
    return (e @ e + 2 * weighted) / len(e)


def kpss(y, terms, rule):
    e = detrend(y, terms)
    lags = bandwidth(rule, e)
    return (e.cumsum() ** 2).sum() / len(y) ** 2 / long_run_variance(e, lags), lags


def phillips_perron(y, terms, rule):
    rows = len(y) - 1
    beta, e, inverse = least_squares(np.c_[polynomials(rows, terms), y[:-1]], np.diff(y))
    lags, sxx, gamma0 = bandwidth(rule, e), 1 / inverse[-1, -1], e @ e / rows
    variance = long_run_variance(e, lags)
    t = beta[-1] * math.sqrt(sxx / (e @ e / (rows - terms - 1)))
    excess = variance - gamma0
    return {
        "rho": rows * beta[-1] - rows**2 * excess / (2 * sxx),
        "tau": t * math.sqrt(gamma0 / variance) - rows * excess / (2 * math.sqrt(variance * sxx)),
        "lags": lags,
    }


def dickey_fuller_design(y, terms, lags, first):
    d, rows = np.diff(y), np.arange(first, len(y) - 1)
    lagged = [d[rows - j] for j in range(1, lags + 1)]
    return np.column_stack([polynomials(len(rows), terms), y[rows], *lagged]), d[rows]


def choose_lags(y, terms, rule, top):
    scores = []
    for lags in range(top + 1):
        x, d = dickey_fuller_design(y, terms, lags, top)
        beta, e, inverse = least_squares(x, d)
        rows, variance = len(d), e @ e / len(d)
        tau = beta[terms] ** 2 * (detrend(x[:, terms], terms) ** 2).sum() / variance
        t = beta[-1] / math.sqrt(inverse[-1, -1] * (e @ e) / (rows - x.shape[1]))
        penalty = {"aic": 2 * lags, "bic": math.log(rows) * lags, "maic": 2 * (lags + tau)}
        significant = abs(t) >= 1.6448536269514722
        scores.append(
            -lags * significant if rule == "t-stat" else rows * math.log(variance) + penalty[rule]
        )
    return int(np.argmin(scores))


def adf(y, terms, lags):
    x, d = dickey_fuller_design(y, terms, lags, lags)
    beta, e, inverse = least_squares(x, d)
    variance = e @ e / (len(d) - x.shape[1])

    def f_statistic(kept):
        rest = least_squares(x[:, [*range(kept), *range(terms + 1, x.shape[1])]], d)[1]
        return (rest @ rest - e @ e) / (terms + 1 - kept) / variance

    return {
        "tau": beta[terms] / math.sqrt(variance * inverse[terms, terms]),
        "rho": len(d) * beta[terms] / (1 - beta[terms + 1 :].sum()),
        "phi1": f_statistic(0),
        "phi2": f_statistic(0),
        "phi3": f_statistic(max(terms - 1, 0)),
    }


def dfgls(y, terms, lags):
    return adf(gls(y, terms, 1 - (7, 13.5)[terms - 1] / len(y))[0], 0, lags)["tau"]


def canova_hansen(y, period, form, lags):
    n, t = len(y), np.arange(len(y))
    waves = dummies = np.eye(period)[t % period]
    if form == "trigonometric":
        angles = 2 * np.pi * np.outer(t + 1, np.arange(1, period // 2 + 1)) / period
        waves = np.c_[np.cos(angles), np.sin(angles)][:, : period - 1]
    scores = waves * least_squares(dummies, y)[1][:, None]
    omega = scores.T @ toeplitz(np.maximum(1 - t / (lags + 1), 0)) @ scores / n
    sums = scores.cumsum(axis=0)
    return np.trace(np.linalg.solve(omega, sums.T @ sums)) / n**2


def loess(y, window, degree, at):
    """One local fit, as Cleveland et al. (1990) define it."""
    x = np.arange(len(y))
    distance = abs(x - at)
    radius = np.sort(distance)[min(window, len(y)) - 1] + max(window - len(y), 0) // 2
    weights = np.where(distance <= 0.999 * radius, (1 - (distance / radius) ** 3) ** 3, 0)
    degree = min(degree, np.count_nonzero(weights) - 1)
    return np.polyfit(x - at, y, degree, w=np.sqrt(weights))[-1]


def seasonal_strength(y, period):
    def smooth(values, window, degree):
        knots = np.unique([*range(0, len(values), math.ceil(window / 10)), len(values) - 1])
        return np.interp(
            range(len(values)), knots, [loess(values, window, degree, k) for k in knots]
        )

    trend, cycles = np.zeros(len(y)), np.empty(len(y) + 2 * period)
    for _ in range(2):
        for season in range(period):
            part = (y - trend)[season::period]
            ends = [loess(part, 11, 0, at) for at in (-1, len(part))]
            cycles[season::period] = [ends[0], *smooth(part, 11, 0), ends[1]]
        low = cycles
        for window in (period, period, 3):
            low = np.convolve(low, np.ones(window) / window, "valid")
        seasonal = cycles[period:-period] - smooth(low, period | 1, 1)
        trend = smooth(y - seasonal, math.ceil(1.5 * period / (1 - 1.5 / 11)) | 1, 1)
    return max(0, 1 - np.var(y - seasonal - trend) / np.var(y - trend))


def zivot_andrews(y, trend, lags, trim=0.15):
    """The least t-ratio, and the first point after its break."""
    n, ratios = len(y), {}
    x, d = dickey_fuller_design(y, 2, lags, lags)
    t, trimmed = np.arange(lags + 1, n), int(n * trim)
    for first in np.arange(trimmed, n - trimmed) + (trend != "t"):
        dummies = {"c": t >= first, "t": np.maximum(t - first + 1, 0) / n}
        full = np.column_stack([x, *(dummies[letter] for letter in trend)])
        if np.linalg.matrix_rank(np.delete(full, range(2, 3 + lags), axis=1)) == 2 + len(trend):
            ratios[first] = t_ratios(full, d)[2]
    best = min(ratios, key=ratios.get)
    return ratios[best], best


def t_ratios(x, y):
    beta, e, inverse = least_squares(x, y)
    return beta / np.sqrt(np.diag(inverse) * (e @ e) / (len(y) - x.shape[1]))


def gls(y, terms, root):
    """The series less its trend fitted by GLS, and that fit's residual sum of squares."""
    quasi, z = np.eye(len(y)) - root * np.eye(len(y), k=-1), polynomials(len(y), terms)
    beta, e, _ = least_squares(quasi @ z, quasi @ y)
    return y - z @ beta, e @ e


def ng_perron(y, terms, lags):
    n, c = len(y), (-7, -13.5)[terms - 1]
    x = gls(y, terms, 1 + c / n)[0]
    beta, e, _ = least_squares(*dickey_fuller_design(x, 0, lags, lags))
    variance = np.mean(e**2) / (1 - beta[1:].sum()) ** 2
    kappa, end = x[:-1] @ x[:-1] / n**2, x[-1] ** 2 / n
    return {
        "mza": (end - variance) / (2 * kappa),
        "mzt": (end - variance) / math.sqrt(4 * kappa * variance),
        "msb": math.sqrt(kappa / variance),
        "mpt": (c**2 * kappa + (terms - 1 - c) * end) / variance,
    }


def point_optimal(y, terms, lags):
    root = 1 - (7, 13.5)[terms - 1] / len(y)
    beta, e, _ = least_squares(*dickey_fuller_design(y, terms, lags, lags))
    variance = e @ e / (len(e) - len(beta)) / (1 - beta[terms + 1 :].sum()) ** 2
    return (gls(y, terms, root)[1] - root * gls(y, terms, 1)[1]) / variance


def variance_ratio(y, q, with_drift, robust):
    """The statistic and the ratio."""
    d = np.diff(y) - with_drift * np.diff(y).mean()
    rows, sums = len(d), np.convolve(d, np.ones(q), "valid")
    ratio = sums @ sums / (q * len(sums) * (1 - q / rows)) / (d @ d / (rows - 1))
    deltas = [d[k:] ** 2 @ d[:-k] ** 2 / (d @ d) ** 2 if robust else 1 / rows for k in range(1, q)]
    return (ratio - 1) / math.sqrt((2 * (1 - np.arange(1, q) / q)) ** 2 @ deltas), ratio


def hegy_design(y, period, terms, dummies, lags, first):
    """The regressors, with the filtered levels first; the response; and each one's harmonic."""
    t, steps = np.arange(period + first, len(y)), np.arange(1, period + 1)
    waves = [(j, np.cos) for j in range(period // 2 + 1)]
    waves += [(j, np.sin) for j in range(1, (period + 1) // 2)]
    levels = [y[t[:, None] - steps] @ wave(2 * np.pi * j * steps / period) for j, wave in waves]
    lagged = [y[t - j] - y[t - j - period] for j in range(lags + 1)]
    seasons = [t % period == season for season in range(1, period * dummies)]
    x = np.column_stack([*levels, polynomials(len(t), max(terms, dummies)), *seasons, *lagged[1:]])
    return x, lagged[0], np.array([j for j, _ in waves])


def hegy(y, period, terms, dummies, lags):
    x, d, harmonics = hegy_design(y, period, terms, dummies, lags, lags)
    e, ratios = least_squares(x, d)[1], t_ratios(x, d)

    def f_statistic(dropped):
        rest = least_squares(np.delete(x, np.flatnonzero(dropped), axis=1), d)[1]
        return (rest @ rest / (e @ e) - 1) * (len(d) - x.shape[1]) / dropped.sum()

    alone = {
        j: ratios[j] if 2 * j == period else f_statistic(harmonics == j)
        for j in range(1, period // 2 + 1)
    }
    joint = {"seasonal": f_statistic(harmonics > 0), "all": f_statistic(harmonics >= 0)}
    return {"zero": ratios[0], **joint, **alone}


def ocsb_design(y, period, lags, first):
    t = np.arange(period + 1 + first, len(y))
    seasonal = np.array([y[t - j] - y[t - j - period] for j in range(lags + 2)]).T
    changes = np.array([y[t - period - j] - y[t - period - j - 1] for j in range(lags + 1)]).T
    w = seasonal[:, :-1] - seasonal[:, 1:]
    weights = np.r_[1, -least_squares(w[:, 1:], w[:, 0])[0]]
    return np.c_[w[:, 1:], seasonal[:, 1:] @ weights, changes @ weights], w[:, 0]


def ocsb(y, period, lags):
    return t_ratios(*ocsb_design(y, period, lags, lags))[-1]


def best_design(designs, rule):
    """The position of the winner among regressions on the same rows, each with one more lag."""
    scores = []
    for lags, (x, d) in enumerate(designs):
        e, penalty = least_squares(x, d)[1], math.log(len(d)) if rule == "bic" else 2
        significant = abs(t_ratios(x, d)[-1]) >= 1.6448536269514722
        criterion = len(d) * math.log(e @ e) + penalty * lags
        scores.append(-lags * significant if rule == "t-stat" else criterion)
    return int(np.argmin(scores))


def spread_autoregression(y, x, lags):
    """The lag polynomial that Engle and Granger's regression implies for the spread."""
    spread = y - np.polyval(np.polyfit(x, y, 1), x)
    pi, *betas = least_squares(*dickey_fuller_design(spread, 0, lags, lags))[0]
    polynomial = np.polymul([1.0, -1.0], [1, *-np.array(betas)])
    polynomial[1] -= pi
    return polynomial
