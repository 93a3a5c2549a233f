"""Slow, obvious twins of the bounds test and of the panel cointegration statistics."""

import itertools

import numpy as np

CASES = {"n": (0, 0), "rc": (1, 1), "c": (1, 0), "rt": (2, 1), "ct": (2, 0)}  # terms, restricted


def fit(y, columns):
    """The coefficients, their covariance, and the residuals."""
    if not columns:
        return None, None, y
    x = np.column_stack(columns)
    inverse = np.linalg.pinv(x)
    residuals = y - x @ (inverse @ y)
    variance = residuals @ residuals / (len(y) - x.shape[1])
    return inverse @ y, variance * inverse @ inverse.T, residuals


def error_correction(y, x, terms, orders, first):
    """Δy; and the columns: the levels, the trend, y's lagged changes, and those of x."""
    t = np.arange(first, len(y))
    levels = [y[t - 1], *(each[t - 1 if q else t] for each, q in zip(x, orders[1:], strict=True))]
    lagged = [y[t - j] - y[t - j - 1] for j in range(1, orders[0])]
    changes = [
        v[t - j] - v[t - j - 1] for v, q in zip(x, orders[1:], strict=True) for j in range(q)
    ]
    return y[t] - y[t - 1], levels, [1.0 * t**power for power in range(terms)], lagged, changes


def best_orders(y, x, trend, top, rule, exog=()):
    def score(orders):
        response, *blocks = error_correction(y, x, CASES[trend][0], orders, top)
        columns = [*itertools.chain(*blocks), *(each[top:] for each in exog)]
        rows, residuals = len(response), fit(response, columns)[2]
        penalty = 2 if rule == "aic" else np.log(rows)
        return rows * np.log(residuals @ residuals) + penalty * len(columns)

    return min(itertools.product(range(1, top + 1), repeat=1 + len(x)), key=score)


def bounds(y, x, trend, orders, exog=()):
    """F, t, and the long-run coefficients and errors: of x, and then of a restricted term."""
    terms, restricted = CASES[trend]
    response, levels, powers, lagged, changes = error_correction(y, x, terms, orders, max(orders))
    tested = levels + powers[terms - restricted :]
    rest = powers[: terms - restricted] + lagged + changes + [each[max(orders) :] for each in exog]
    b, covariance, residuals = fit(response, tested + rest)
    without = fit(response, rest)[2]
    freedom, count = len(response) - len(b), len(tested)
    f = (without @ without / (residuals @ residuals) - 1) * freedom / count
    slopes = np.column_stack([b[1:count] / b[0] ** 2, -np.eye(count - 1) / b[0]])
    errors = np.sqrt(np.diag(slopes @ covariance[:count, :count] @ slopes.T))
    return f, b[0] / np.sqrt(covariance[0, 0]), -b[1:count] / b[0], errors


def long_run_variance(values, lags):
    covariances = [values[j:] @ values[: len(values) - j] / len(values) for j in range(lags + 1)]
    return covariances[0] + 2 * sum(
        (1 - j / (lags + 1)) * covariances[j] for j in range(1, lags + 1)
    )


def westerlund(units, terms, lags, bandwidth):
    rows = []
    for y, *x in units:
        orders = (lags + 1,) * (1 + len(x))
        response, levels, powers, lagged, changes = error_correction(y, x, terms, orders, lags + 1)
        others = levels[1:] + powers + lagged + changes
        b, covariance, residuals = fit(response, levels[:1] + others)
        shocks = residuals + np.column_stack(changes) @ b[-len(changes) :]
        steps = np.diff(y) - (np.diff(y).mean() if terms == 2 else 0)
        ratio = np.sqrt(long_run_variance(shocks, bandwidth) / long_run_variance(steps, bandwidth))
        level, freedom = fit(levels[0], others)[2], len(response) - len(b)
        variance = residuals @ residuals / freedom / ratio**2
        t = b[0] / np.sqrt(covariance[0, 0])
        rows.append([t, b[0] / ratio, level @ response / ratio, level @ level, variance, freedom])
    t, rate, cross, squares, variance, freedom = np.array(rows).T
    pooled = cross.sum() / squares.sum()
    return {
        "gt": t.mean(),
        "ga": (freedom * rate).mean(),
        "pt": pooled / np.sqrt(variance.mean() / squares.sum()),
        "pa": freedom.mean() * pooled,
    }


def pedroni(units, terms, lags, bandwidth):
    rows = []
    for y, *x in units:
        time = np.arange(len(y), dtype=float)
        e = fit(y, [*x, *(time**power for power in range(terms))])[2]
        constant = [np.ones(len(y) - 1)] if terms == 2 else []
        scale = long_run_variance(fit(np.diff(y), [*np.diff(x), *constant])[2], bandwidth)
        u = fit(e[1:], [e[:-1]])[2]
        sigma = long_run_variance(u, bandwidth)
        cross = e[:-1] @ np.diff(e) - len(u) * (sigma - np.mean(u**2)) / 2
        t = np.arange(lags + 1, len(y))
        lagged = [e[t - j] - e[t - j - 1] for j in range(1, lags + 1)]
        change, level = fit(e[t] - e[t - 1], lagged)[2], fit(e[t - 1], lagged)[2]
        s = np.mean(fit(change, [level])[2] ** 2)
        parts = np.array([cross, e[:-1] @ e[:-1], sigma, level @ change, level @ level, s])
        rows.append([*parts / scale, len(u)])
    cross, squares, sigma, adf_cross, adf_squares, s, length = np.array(rows).T
    return {
        "group_adf": np.mean(adf_cross / np.sqrt(s * adf_squares)),
        "group_pp": np.mean(cross / np.sqrt(sigma * squares)),
        "group_rho": np.mean(length * cross / squares),
        "panel_adf": adf_cross.sum() / np.sqrt(s.mean() * adf_squares.sum()),
        "panel_pp": cross.sum() / np.sqrt(sigma.mean() * squares.sum()),
        "panel_rho": length.mean() * cross.sum() / squares.sum(),
        "panel_v": length.mean() ** 2 / squares.mean(),
    }
