"""Tests, slopes and verdicts with a tenth of the values missing, beside closing the gaps."""

import functools

import numpy as np
import pandas as pd

import fastur
from bench.hard_kinds import HARD_KINDS
from bench.kinds import KINDS, Draw
from bench.markdown import print_table
from bench.processes import CLASSES, five_classes

SEED, N, COUNT = 30_000, 180, 4000  # the rules were chosen on other seeds, at n = 60, 120 and 300
SHARE = 0.1
WORST = 3  # kinds that are listed by name
HEADER = ["Whole", "Scattered", "One block", "Scattered, closed", "One block, closed"]


def with_gaps(rows, in_a_block, seed=SEED):
    random, (count, n) = np.random.default_rng(seed), rows.shape
    size = round(SHARE * n)
    places = 1 + random.random((count, n - 2)).argsort(axis=1)[:, :size]
    if in_a_block:
        places = random.integers(1, n - size, (count, 1)) + np.arange(size)
    holed = np.array(rows, float)
    np.put_along_axis(holed, places, np.nan, axis=1)
    return holed


def closed(rows):
    return rows[~np.isnan(rows)].reshape(len(rows), -1)


def in_each_form(score, rows):
    holed = [with_gaps(rows, in_a_block) for in_a_block in (False, True)]
    return [f"{100 * np.mean(score(form)):.1f}" for form in (rows, *holed, *map(closed, holed))]


def rejects(test, *arguments, **options):
    return lambda rows: test(rows, *arguments, **options).reject()


def sizes():
    d = Draw(COUNT, N, SEED)
    unit_root_tests = ("adf", "pp", "opp", "dfgls", "ng_perron", "ers", "zivot_andrews")
    season = 3 * d.pattern(12)
    cases = {
        f"{name}, a walk": (rejects(getattr(fastur, name)), d.walk())
        for name in (*unit_root_tests, "variance_ratio", "gsadf")
    } | {
        "adf, steps AR 0.5": (rejects(fastur.adf), d.noise().cumsum(axis=1)),
        "adf, steps MA -0.5": (rejects(fastur.adf), d.filtered([1, -0.5], [1]).cumsum(axis=1)),
        "pp, steps MA -0.5": (rejects(fastur.pp), d.filtered([1, -0.5], [1]).cumsum(axis=1)),
        "adf with a trend, a drift of 2": (rejects(fastur.adf, trend="ct"), d.walk() + 2 * d.t),
        "kpss, AR 0.5": (rejects(fastur.kpss), d.noise()),
        "kpss with a trend, a line": (rejects(fastur.kpss, trend="ct"), d.white() + d.t),
        "white_noise": (rejects(fastur.white_noise), d.white()),
        "canova_hansen, a fixed season": (rejects(fastur.canova_hansen, 12), d.white() + season),
        "hegy, a seasonal walk": (rejects(fastur.hegy, 12), d.by_season(d.white(), 12)),
        "ocsb, its sum": (rejects(fastur.ocsb, 12), d.by_season(d.walk(), 12)),
    }
    rows = [[name, *in_each_form(*case)] for name, case in cases.items()]
    print_table(f"True nulls rejected at 5%, n = {N}", ["Test and null", *HEADER], rows)


def covers(rows):
    result = fastur.trend_slope(rows)
    return (result.low < 1) & (result.high > 1)


def slopes():
    d = Draw(COUNT, N, SEED + 1)
    noises = {"White": d.white(), "AR 0.5": d.noise(), "AR 0.9": d.noise(0.9), "A walk": d.walk()}
    rows = [[name, *in_each_form(covers, d.t + noise)] for name, noise in noises.items()]
    print_table("A slope of 1 inside the 95% interval", ["Noise", *HEADER], rows)


def has_class(truth, rows):
    result = fastur.classify(rows)
    found = list(zip(result.kind, result.order, strict=True))
    return [own == CLASSES[each] for own, each in zip(found, truth, strict=True)]


def right_on_a_kind(kind, seed):
    """Whole, scattered and in a block. A break that falls in a gap cannot be dated."""
    draw = Draw(200, kind.n, seed)
    data, shares = kind.make(draw), []
    rows = data.to_numpy().T if isinstance(data, pd.DataFrame) else data
    for form in (rows, with_gaps(rows, False, seed), with_gaps(rows, True, seed)):
        given = pd.DataFrame(form.T, data.index) if isinstance(data, pd.DataFrame) else form
        shares.append(100 * np.mean(kind.is_right(kind.function(given, **kind.options), draw)))
    return shares


def verdicts():
    rows = []
    for n in (60, N):
        panel, truth = five_classes(n, 600, SEED + n)
        score = functools.partial(has_class, truth)
        rows.append([f"Five clean classes, n = {n}", *in_each_form(score, panel)])
    kinds = KINDS | HARD_KINDS
    shares = {name: right_on_a_kind(kinds[name], SEED + i) for i, name in enumerate(kinds)}
    means = np.mean(list(shares.values()), axis=0)
    rows.append([f"The {len(kinds)} awkward kinds", *(f"{each:.1f}" for each in means), "", ""])
    for name in sorted(shares, key=lambda name: min(shares[name][1:]) - shares[name][0])[:WORST]:
        rows.append([name, *(f"{each:.1f}" for each in shares[name]), "", ""])
    print_table("Verdicts, per cent right", ["Series", *HEADER], rows)


def run():
    sizes()
    slopes()
    verdicts()
