"""How often 5% tests reject a true null, within the tables' assumptions and beyond."""

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table

REPS = 40_000
LENGTHS = (30, 100, 300)
NOISES = {
    "white": ([1], [1]),
    "AR 0.5": ([1], [1, -0.5]),
    "AR -0.5": ([1], [1, 0.5]),
    "MA 0.5": ([1, 0.5], [1]),
    "MA -0.5": ([1, -0.5], [1]),
}
CALLS = {
    **{
        f"adf, {lags}": (fastur.adf, {"lags": lags}) for lags in ("aic", "bic", "maic", "t-stat", 4)
    },
    "adf rho, aic": (fastur.adf, {"statistic": "rho"}),
    "dfgls, maic": (fastur.dfgls, {}),
    **{
        f"{test.__name__}, {lags}": (test, {"lags": lags})
        for test in (fastur.pp, fastur.opp, fastur.kpss)
        for lags in ("short", "auto")
    },
    "kpss, long": (fastur.kpss, {"lags": "long"}),
    "white_noise, all three": (fastur.white_noise, {}),
}


def rejection_rate(test, options, noise):
    if test is fastur.white_noise:
        return 1 - test(noise).white.mean()
    return test(noise if test is fastur.kpss else noise.cumsum(axis=1), **options).reject().mean()


def run():
    checks = fastur.verify_tables(
        lengths=(20, 21, 27, 35, 38, 43, 53, 61, 79, 93, 135, 175, 225, 350, 900, 5000),
        reps=200_000,
    )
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

    generator = np.random.default_rng(0)
    draws = {
        name: [lfilter(*ab, generator.standard_normal((REPS, n + 50)))[:, 50:] for n in LENGTHS]
        for name, ab in NOISES.items()
    }
    rows = [
        [
            label,
            *(
                " / ".join(f"{100 * rejection_rate(*call, e):.1f}" for e in draws[name])
                if name == "white" or call[0] is not fastur.white_noise
                else ""
                for name in NOISES
            ),
        ]
        for label, call in CALLS.items()
    ]
    print_table("Rejected at 5%, per cent, at n = 30 / 100 / 300", ["Test, lags", *NOISES], rows)
