"""Breaks, bubbles and slopes, each beside a loop over its fastest peer."""

import exuber
import numpy as np
import pymannkendall
import pytest
import tsecon

import fastur

pytestmark = pytest.mark.filterwarnings("ignore")


def ours(function, count, **options):
    return lambda panel: function(panel[:count], threads=1, **options), count


def looped(function, count):
    return lambda panel: [function(y) for y in panel[:count]], count


# {job: {who: (call, number of series)}}
JOBS = {
    "breaks, a mean": {
        "fastur": ours(fastur.breaks, 4000),
        "tsecon": looped(lambda y: tsecon.bai_perron(y, np.ones((len(y), 1))), 200),
    },
    "breaks, with intervals": {
        "fastur": ours(fastur.breaks, 4000, alpha=0.05),
        "tsecon": looped(lambda y: tsecon.bai_perron(y, np.ones((len(y), 1))), 200),
    },
    "sup_f": {
        "fastur": ours(fastur.sup_f, 20_000),
        "tsecon": looped(lambda y: tsecon.sup_f_test(y, np.ones((len(y), 1))), 500),
    },
    "zivot_andrews, by date": {  # no Python package has this rule
        "fastur": ours(fastur.zivot_andrews, 2000, lags="by-date"),
        "tsecon, lags once": looped(tsecon.zivot_andrews, 50),
    },
    "gsadf": {"fastur": ours(fastur.gsadf, 4000), "pyexuber": looped(exuber.radf, 150)},
    "lee_strazicich, two breaks, 2 lags": {  # no Python package has it
        "fastur": ours(fastur.lee_strazicich, 200, lags=2),
        "fastur's zivot_andrews": ours(fastur.zivot_andrews, 30_000, lags=2),
    },
    "trend_slope": {
        "fastur": ours(fastur.trend_slope, 20_000),
        "pymannkendall": looped(pymannkendall.original_test, 20),
    },
}


@pytest.mark.parametrize(("job", "who"), [(job, who) for job in JOBS for who in JOBS[job]])
def test_speed(measure, panel, job, who):
    call, count = JOBS[job][who]
    measure(job, who, lambda: call(panel), count)
