"""Verdicts with steps of a test's own choosing, and a slow, obvious twin of applying them."""

import numpy as np

import fastur
from fastur._engine.call import Call
from fastur._verdicts.dating import dates_of
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from tests.support import quiet

CODES = {"level": LEVEL_BREAK, "slope": SLOPE_BREAK, "shock": SHOCK}
EVENTS = (("level", 70, 0.0), ("shock", 150, 0.9), ("slope", 260, 0.0), ("level", 330, 0.0))
TWO_CYCLES = {"season": 24, "pattern": 168}
RECIPES = {
    "events": {"events": EVENTS},
    "events, line, logs": {"events": EVENTS, "degree": 1, "log": True},
    "events, drift": {"events": EVENTS, "differences": 1, "drift": True},
    "events, twice": {"events": EVENTS, "differences": 2},
    "events, seasonal": {"events": EVENTS, "season": 12, "seasonal_differences": 1},
    "events, both": {"events": EVENTS, "season": 12, "seasonal_differences": 1, "differences": 1},
    "first cycle": {
        "events": (("level", 3, 0.0), ("shock", 7, 0.8)),
        "season": 12,
        "seasonal_differences": 1,
        "drift": True,
    },
    "late shock": {"events": (("shock", 695, 0.95),), "degree": 2},
    "late breaks": {"events": (("slope", 697, 0.0), ("level", 698, 0.0))},
    "late jump": {"events": (("level", 698, 0.0),), "differences": 1, "drift": True},
    "changing drift": {"differences": 1, "degree": 1, "events": EVENTS[:2]},
    "changing drift, season": {"differences": 1, "degree": 1, "season": 12, "pattern": 12},
    "tide": {"wave": 12.42, "harmonics": 2, "season": 24, "pattern": 24},
    "two years": {"season": 350, "pattern": 350},
    "wave": {"wave": 365.25, "harmonics": 3},
    "wave, week, walk": {
        "wave": 52.18,
        "harmonics": 2,
        "season": 7,
        "pattern": 7,
        "differences": 1,
    },
    "wave, seasonal": {"wave": 365.25, "harmonics": 2, "season": 7, "seasonal_differences": 1},
    "wave in the pattern": {"wave": 14.0, "harmonics": 3, "season": 7, "pattern": 7},
    "wave in the lag": {"wave": 14.0, "harmonics": 3, "season": 7, "seasonal_differences": 1},
    "two cycles": TWO_CYCLES | {"degree": 1, "events": EVENTS[:1]},
    "two cycles, seasonal": TWO_CYCLES | {"seasonal_differences": 1},
    "two cycles, drift": TWO_CYCLES | {"seasonal_differences": 1, "drift": True, "events": EVENTS},
    "two cycles, both": TWO_CYCLES | {"seasonal_differences": 1, "differences": 1},
}


def classified_as(data, *recipes, **reading):
    """A Classification of `data` in which each series has its recipe, whatever it looks like."""
    result, panel = quiet(fastur.classify, data, period=None, **reading), Call(data, {}).panel
    events = np.zeros((len(recipes), 6, 3))
    for row, recipe in zip(events, recipes, strict=True):
        for j, (kind, at, decay) in enumerate(recipe.get("events", ())):
            row[j] = CODES[kind], at, decay
    types = {"known": bool, "log": bool, "drift": bool, "wave": float}
    fields = {
        name: np.array([own.get(name, name == "known") for own in recipes], types.get(name, int))
        for name in Steps._fields
    }
    steps = Steps(**fields)._replace(
        event_kind=events[..., 0].astype(np.int8),
        event_at=events[..., 1].astype(np.int64),
        event_decay=events[..., 2],
    )
    columns = {name: values for name, values in result._columns.items() if name[0] != "_"}
    columns |= steps.as_columns() | {"ambiguous": np.zeros(len(recipes), bool)}
    columns["status"] = np.where(steps.known, 0, columns["status"]).astype(columns["status"].dtype)
    columns["_untested_period"] = np.array([own.get("untested", 0.0) for own in recipes])
    columns["_outlier_at"] = np.array([[*own.get("outliers", ()), -1, -1][:2] for own in recipes])
    columns["outliers"] = np.count_nonzero(columns["_outlier_at"] >= 0, axis=1)
    columns |= dates_of(columns, panel)
    return fastur.Classification(columns, result._names, result._single, result._options)


def diagnosed_as(data, *recipes, **reading):
    return fastur.Diagnosis.of(classified_as(data, *recipes, **reading))


def fitted_as(data, *recipes, **reading):
    given = diagnosed_as(data, *recipes, **reading)
    return quiet(fastur.Stationarizer(recipes=given, **reading).fit, data)


def level_terms(n, recipe):
    """What the recipe subtracts from the series itself, a column a term."""
    t, columns = np.arange(n), [np.zeros(n)]
    if degree := recipe.get("degree"):
        # A polynomial in the differences is one of a higher degree in the series.
        columns += [(t / n) ** k for k in range(degree + recipe.get("differences", 0) + 1)]
    length = recipe.get("pattern", 0)
    columns += [1.0 * (t % length == k) - (t % length == 0) for k in range(1, length)]
    for k in range(1, recipe.get("harmonics", 0) + 1):
        columns += [part(2 * np.pi * k * t / recipe["wave"]) for part in (np.cos, np.sin)]
    for kind, at, decay in recipe.get("events", ()):
        since = np.maximum(t - at, 0)
        columns.append(
            (t >= at) * {"level": 1, "slope": (since + 1) / 50, "shock": decay**since}[kind]
        )
    return np.column_stack(columns)


def differences(x, recipe):
    lags = [1] * recipe.get("differences", 0)
    for lag in lags + [recipe.get("season")] * recipe.get("seasonal_differences", 0):
        x = np.concatenate([np.full_like(x[:lag], np.nan), x[lag:] - x[:-lag]])
    return x


def naive_fit(y, recipe, fitted):
    """The transformed series, and its mean, by one regression on the first `fitted` points."""
    terms = differences(level_terms(len(y), recipe), recipe)
    changes = differences(np.log(y) if recipe.get("log") else y, recipe)
    has_mean = recipe.get("drift") or not (np.isnan(changes[0]) or recipe.get("degree"))
    rows = np.flatnonzero(~np.isnan(changes[:fitted]))
    design = np.c_[np.full(len(y), float(has_mean)), terms]
    sizes = np.linalg.lstsq(design[rows], changes[rows], rcond=1e-10)[0]
    return changes - terms @ sizes[1:], sizes[0]


def exact_series(n, recipe):
    """With every term of the recipe, and no noise."""
    terms = level_terms(n, recipe)
    x = 5 + terms @ np.random.default_rng(1).uniform(1, 3, terms.shape[1])
    x += 0.02 * np.arange(n) * recipe.get("drift", False)
    return np.exp(x / 10) if recipe.get("log") else x
