"""How often 5% tests reject a true null on white noise, and what the bootstrap does."""

import math

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table
from fastur._inference.register import TESTS, simulated_tests
from fastur.tables.grid import PERIODS

REPS = 40_000
BOOTSTRAPPED = 3000
SHORT_LENGTHS = (12, 16, 20, 25, 29, 30, 50)
BEYOND_THE_SHORTEST = (0, 1, 6, 13, 25, 33, 44, 57, 71, 115, 163, 241, 566, 1480)
NOISES = {
    "white": ([1], [1]),
    "AR 0.5": ([1], [1, -0.5]),
    "MA -0.5": ([1, -0.5], [1]),
}


def run():
    of_the_tables()
    with_default_options()
    of_the_bootstrap()
    on_short_series()


def of_the_tables():
    lengths = (20, 21, 27, 35, 38, 43, 53, 61, 79, 93, 135, 175, 225, 350, 900)
    checks = fastur.verify_tables(lengths=lengths, reps=50_000)
    checks = [check for check in checks if check.pvalues == "finite"]
    rows = []
    for test in dict.fromkeys(check.test for check in checks):
        rates = [
            [100 * c.rate for c in checks if (c.test, c.level) == (test, level)]
            for level in (0.01, 0.05, 0.1)
        ]
        rows.append([test, len(rates[0]), *(f"{min(r):.2f}-{max(r):.2f}" for r in rates)])
    print_table(
        "Gaussian null: least and most rejected, per cent",
        ["Test", "Cases", "At 1%", "At 5%", "At 10%"],
        rows,
    )


def null_series(generator, spec, n):
    series = generator.standard_normal((REPS if n < 1000 else REPS // 2, n))
    for lag in spec.null.differences:
        for season in range(lag):
            series[:, season::lag] = series[:, season::lag].cumsum(axis=1)
    return series


def with_default_options():
    """Through the public functions, mostly at lengths that were not simulated."""
    generator, rows = np.random.default_rng(1), []
    for record in (TESTS[name] for name in simulated_tests() if name in TESTS):
        for options in [{"period": m} for m in PERIODS] if "period" in record.example else [{}]:
            spec = record.spec(**options)
            if spec.job.cost_of_length:  # too slow for these lengths: see breaks_study.py
                continue
            shortest = max(spec.job.shortest, 20)
            results = [
                record.function(null_series(generator, spec, shortest + beyond), **options)
                for beyond in BEYOND_THE_SHORTEST
            ]
            rates = [[np.mean(r.pvalue < 0.05), np.mean(r.finite_pvalue < 0.05)] for r in results]
            ranges = (f"{min(own):.1f}-{max(own):.1f}" for own in 100 * np.transpose(rates))
            label = " ".join(map(str, [record.name, *options.values()]))
            rows.append([label, shortest, *ranges])
    print_table(
        "Default options: rejected at 5%, per cent", ["Test", "From n", "Robust", "Finite"], rows
    )


def of_the_bootstrap():
    steps = np.random.default_rng(2).standard_normal((BOOTSTRAPPED, 150))
    panels = {
        name: lfilter(*NOISES[name], steps)[:, 50:].cumsum(axis=1)
        for name in ("white", "AR 0.5", "MA -0.5")
    }
    panels["falling"] = (steps[:, 50:] * np.where(np.arange(100) < 20, 5, 1)).cumsum(axis=1)
    panels["Power: AR 0.8"] = lfilter([1], [1, -0.8], steps)[:, 50:]
    panels["Power: noise"] = steps[:, 50:]
    rows = [
        [
            test.__name__,
            *(
                " / ".join(
                    f"{100 * test(y, pvalues=kind).reject().mean():.1f}"
                    for kind in ("robust", "bootstrap")
                )
                for y in panels.values()
            ),
        ]
        for test in (fastur.adf, fastur.dfgls, fastur.pp, fastur.opp)
    ]
    print_table("Rejected at 5%, per cent, at n = 100: robust / bootstrap", ["Test", *panels], rows)


def on_short_series():
    generator = np.random.default_rng(3)
    panels = [generator.standard_normal((REPS, n)) for n in SHORT_LENGTHS]
    searches = {
        "The default": lambda n: {},
        "statsmodels' `max_lags`": lambda n: {"max_lags": math.ceil(12 * (n / 100) ** 0.25)},
        "`lags=0`": lambda n: {"lags": 0},
    }
    rows = []
    for name, options in searches.items():
        rates = (fastur.adf(y, **options(y.shape[1])).reject().mean() for y in panels)
        rows.append([name, *(f"{100 * rate:.0f}" for rate in rates)])
    headings = ["Lags", *(f"n = {n}" for n in SHORT_LENGTHS)]
    print_table("White noise that adf calls stationary, per cent", headings, rows)
