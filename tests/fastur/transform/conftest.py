import pytest

from tests.fastur.transform.panels import FITTED, WIDE, fit


@pytest.fixture(scope="module")
def fitted():
    return fit(WIDE[:FITTED])


@pytest.fixture(scope="module")
def stationary(fitted):
    return fitted.transform(WIDE)
