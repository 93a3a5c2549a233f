"""The search for terms with a regression for each date, for series that need no blocks."""

from typing import NamedTuple

import numpy as np

from fastur.kernels.likelihood.search.greedy import LOST_PATH
from fastur.kernels.likelihood.settings import CONSTANTS, SETTINGS
from tests.naive import least_squares


class Term(NamedTuple):
    kind: str
    date: int
    shape: np.ndarray
    odds: float
    spread: float = 0.0  # of its normal prior
    flat_factor: float = 1.0


def sudden_date(y):
    steps = abs(np.diff(y) - np.diff(y).mean())
    at = steps.argmax()
    others = steps[abs(np.arange(len(steps)) - at) > 2].max()
    return (at + 1) * (3 < at + 1 <= len(y) - 3 and steps[at] > SETTINGS.stands_out * others)


def path(y, phi, sloped, is_final, wave):
    """The best score on the way, with its φ, its terms, their sizes and its sum of squares."""
    n, t, sudden = len(y), np.arange(len(y)), sudden_date(y)

    def filtered(x):
        return least_squares(np.vander(t[1:], 1 + sloped), x[1:] - phi * x[:-1])[1]

    def gain(term):
        column = filtered(term.shape)
        return (column @ residuals) ** 2 / (column @ column)

    def price(term):
        return np.exp(2 * (1 - np.log(term.odds)) / (n - 1))

    def refit():
        if is_final:
            return residuals @ residuals, phi
        x = residuals @ np.triu(phi ** abs(t[1:] - t[1:, None]))
        line = np.vander(t[2:], 1 + sloped)
        beta, e, _ = least_squares(np.c_[x[:-1], line], x[1:])
        if beta[0] > 1 - min(CONSTANTS.near_one, 40 / (n - 2)):
            beta, e = [1.0], least_squares(line, np.diff(x))[1]
        return e @ e, beta[0]

    def dates(share):
        return range(max(4, int(n * share)), n - max(4, int(n * share)) + 1)

    residuals, shifts = filtered(y), [*dates(0), *([sudden] if sudden else [])]
    fixed = [Term("shift", d, 1.0 * (t >= d), SETTINGS.odds_of_shift / n) for d in shifts]
    for d in dates(0.1) if sloped else ():
        fixed.append(Term("bend", d, np.maximum(t + 1 - d, 0) / n, SETTINGS.odds_of_bend))
    if sudden:
        decays = np.exp(-1 / np.geomspace(1, max(n * CONSTANTS.longest_shock, 1), 16))
        shapes = (decay ** abs(t - sudden) * (t >= sudden) for decay in decays)
        fixed.append(
            max((Term("shock", sudden, s, SETTINGS.odds_of_shock / n) for s in shapes), key=gain)
        )

    best, terms, sizes, prices = (*refit(), [], [], residuals @ residuals), [], [], 1.0
    for _ in range(min(SETTINGS.most_terms, n // 12)):
        offered, squares = list(fixed), residuals @ residuals
        for turns in range(1, min(3, int(wave / 4)) + 1):
            pair = np.array([f(2 * np.pi * turns * t / wave) for f in (np.cos, np.sin)])
            phase = least_squares(np.transpose([*map(filtered, pair)]), residuals)[0]
            odds = SETTINGS.odds_of_wave * min(n / wave, 1) ** 12
            offered.append(Term("wave", 0, phase @ pair / np.hypot(*phase), odds))
        term = min(offered, key=lambda term: (squares - gain(term)) * price(term))
        if (squares - gain(term)) * np.sqrt(price(term)) >= squares:
            break
        terms, prices = [*terms, term], prices * price(term)
        beta, residuals, _ = least_squares(
            np.transpose([filtered(x.shape) for x in terms]), filtered(y)
        )
        sizes, (score, own) = [*sizes, beta[-1]], refit()
        if score * prices < best[0]:
            best = score * prices, own, terms, sizes, residuals @ residuals
        if (n - 1) / 2 * np.log(score * prices / best[0]) >= LOST_PATH:
            break
    return best


def flat_odds(phi):
    return SETTINGS.odds_of_flat_shift ** (1 - max(phi, 0) ** 2)


def find_terms(y, wave=0):
    flat, line = (path(y, CONSTANTS.first_phi, sloped, False, wave) for sloped in (0, 1))
    favour = 3 + len(flat[2]) * np.log(flat_odds(flat[1]))
    sloped = line[0] * np.exp(2 * favour / len(y)) < flat[0] or flat[1] == 1
    _, phi, terms, sizes, squares = path(y, (line if sloped else flat)[1], int(sloped), True, wave)
    found, sudden = [], sudden_date(y)
    for term, size in zip(terms, sizes, strict=True):
        scale = CONSTANTS.term_scales[term.kind == "bend"]
        spread = np.sqrt(np.pi / 2) * (scale + size**2 * (len(y) - 1) / squares / scale)
        favoured = term.kind == "shift" and term.date != sudden
        found.append(term._replace(spread=spread, flat_factor=flat_odds(phi) ** favoured))
    return sorted(found, key=lambda term: not sudden or term.date != sudden)
