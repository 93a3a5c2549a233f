"""`long_run` and `long_memory`, each beside a loop over its peer."""

import pyelw
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS

import fastur
from bench.test_peers_breaks import looped, ours

pytestmark = pytest.mark.filterwarnings("ignore")


def on_two_regressors(method):
    return lambda panel: fastur.long_run(panel[:1000], panel[-2:], method=method, threads=1), 1000


def with_arch(estimator, count, **options):
    return lambda panel: [estimator(y, panel[-2:].T, **options).fit() for y in panel[:count]], count


# {job: {who: (call, number of series)}}
JOBS = {
    "long_run, DOLS on two regressors": {
        "fastur": on_two_regressors("dols"),
        # The same search as ours. By default arch's is far wider, and slower.
        "arch": with_arch(DynamicOLS, 5, common=True, max_lag=6, max_lead=6, method="aic"),
    },
    "long_run, FMOLS on two regressors": {
        "fastur": on_two_regressors("fmols"),
        "arch": with_arch(FullyModifiedOLS, 10),
    },
    "long_memory": {
        "fastur": ours(fastur.long_memory, 2000),
        "pyelw": looped(lambda y: pyelw.TwoStepELW(trend_order=1).fit(y), 20),
    },
}


@pytest.mark.parametrize(("job", "who"), [(job, who) for job in JOBS for who in JOBS[job]])
def test_speed(measure, panel, job, who):
    call, count = JOBS[job][who]
    measure(job, who, lambda: call(panel), count)
