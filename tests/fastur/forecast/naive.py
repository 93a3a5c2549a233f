"""`forecast` by full covariance matrices, for a series with no outlier, jump or standstill."""

import numpy as np
from scipy import linalg, signal, special, stats

from fastur.kernels.forecast.models import MODELS, SCOUTS
from fastur.kernels.forecast.settings import CONSTANTS, SETTINGS


def of_noise(noise, lags):
    ma = np.convolve([1, noise.theta], [1] if noise.differences else [1, -1])
    responses = signal.lfilter(ma, noise.ar, np.eye(1, 1200)[0])
    return np.correlate(np.append(responses, np.zeros(lags - 1)), responses)


def of_trend(trend, lags):
    return trend.constant + trend.passing * trend.damping ** np.arange(lags)


def of_season(period, strength, smoothness, wander, lags):
    harmonics, apart = np.arange(1, period // 2 + 1), abs(np.arange(-1, lags + 1))
    shares = harmonics**-smoothness * np.where(2 * harmonics == period, 0.5, 1)
    waves = shares / shares.sum() @ np.cos(2 * np.pi * np.outer(harmonics, apart) / period)
    damping = 1 - wander / (strength + wander) / (2 * period)
    return -np.diff((strength + wander) * waves * damping**apart, 2)


def fit(steps, covariances, memory):
    """The log-likelihood, the Cholesky factor, the standardised errors, and their recent size."""
    factor, n = np.linalg.cholesky(linalg.toeplitz(covariances)), len(steps)
    errors = linalg.solve_triangular(factor[:n, :n], steps, lower=True)
    evidence, squares = 0.0, errors[0] ** 2
    for t in range(1, n):  # the first has no scale to be judged by
        freedom = min(t, memory - 1)
        squares *= 1 - 1 / memory if t >= memory else 1
        scale = factor[t, t] * np.sqrt(squares / freedom)
        evidence += stats.t._logpdf(errors[t] * factor[t, t] / scale, freedom) - np.log(scale)
        squares += errors[t] ** 2
    return evidence - np.log(abs(steps[0])), factor, errors, squares / min(n, memory)


def sized_season(steps, period, memory):
    n = len(steps)
    strength, wander, smoothness = CONSTANTS.first_season

    def evidence(base, *season):
        return fit(steps, base + of_season(period, *season, n), memory)[0]

    def mean(values, seasons):
        return special.softmax([evidence(best, *season) for season in seasons]) @ values

    scouts = [of_noise(scout.noise, n) + of_trend(scout.trend, n) for scout in SCOUTS]
    best = max(scouts, key=lambda base: evidence(base, strength, smoothness, wander))
    grid = CONSTANTS.strengths
    strength = np.exp(mean(np.log(grid), [(v, smoothness, min(wander, v / 2)) for v in grid]))
    wander = min(wander, strength / 2)
    grid = CONSTANTS.smoothnesses
    smoothness = mean(grid, [(strength, p, wander) for p in grid])
    grid = CONSTANTS.wanders
    return (
        strength,
        smoothness,
        np.exp(mean(np.log(grid), [(strength, smoothness, q) for q in grid])),
    )


def on_one_scale(y, ahead, period):
    steps, memory = np.diff(y), max(SETTINGS.memory, 2 * (period or 0))
    n, rows = len(steps), []
    season = np.zeros(n + ahead)
    if period:
        strength, smoothness, wander = sized_season(steps, period, memory)
        if strength + wander > SETTINGS.least_strength:
            season = of_season(period, strength, smoothness, wander, n + ahead)
    for noise, trend, prior, least_length in MODELS:
        if least_length > len(y):
            continue
        slope = of_trend(trend, n + ahead)
        covariances = of_noise(noise, n + ahead) + slope + season
        evidence, factor, errors, recent = fit(steps, covariances, memory)
        solved = linalg.cho_solve((factor[:n, :n], True), steps)
        size = np.average(
            [recent, np.mean(errors**2)], weights=np.diff([0, SETTINGS.recent_share, 1])
        )
        rows.append(
            (
                SETTINGS.temper * evidence + np.log(prior),
                np.cumsum(linalg.toeplitz(covariances)[n:, :n] @ solved),
                np.cumsum(linalg.toeplitz(slope)[n:, :n] @ solved),
                size * np.cumsum(np.cumsum(factor[n:, n]) ** 2),
            )
        )
    scores, changes, growths, variances = map(np.array, zip(*rows, strict=True))
    weights = special.softmax(scores)
    change = weights @ changes
    deviation = np.sqrt(weights @ (variances + (changes - change) ** 2))
    of_walk = deviation[0] * np.sqrt(np.arange(1, ahead + 1))
    deviation *= np.maximum(deviation / of_walk, 1) ** SETTINGS.doubt_of_slope
    return special.logsumexp(scores), y[-1] + change, weights @ growths, deviation


def slowed(rise, slowing):
    return np.where(rise > 0, np.log1p(slowing * abs(rise)) / slowing, rise)


def forecast(y, horizon, period, level):
    """Rows of the point forecast and the two bounds."""
    ahead = max(horizon, CONSTANTS.telling_step)
    t = stats.t.ppf(0.5 + level / 200, min(len(y) - 1, CONSTANTS.freedom))
    quantiles = CONSTANTS.scale_of_errors * np.array([[0], [-t], [t]])
    of_plain, centre, _, deviation = on_one_scale(y, ahead, period)
    plain = centre + quantiles * deviation
    if y.min() <= 0:
        return plain[:, :horizon]
    of_logs, centre, growth, deviation = on_one_scale(np.log(y), ahead, period)
    steadiness = (growth / deviation)[CONSTANTS.telling_step - 1] / SETTINGS.steady_growth
    centre += slowed(growth, SETTINGS.slowing / (1 + steadiness**2)) - growth
    of_bound = max(SETTINGS.slowing_of_bound, SETTINGS.too_few_to_multiply / len(y))
    logged = np.exp(centre + slowed(quantiles * deviation, of_bound))
    logged[0] *= 1 + deviation[0] ** 2 / 2 * max(1 - CONSTANTS.too_few_for_a_mean / len(y), 0)
    gain = of_logs - SETTINGS.temper * np.log(y[1:]).sum() - of_plain
    share = special.expit(SETTINGS.temper_of_scales * gain + np.log(SETTINGS.odds_of_logs))
    return np.maximum(share * logged + (1 - share) * plain, 0)[:, :horizon]
