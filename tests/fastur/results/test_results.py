import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests

import fastur
from tests.support import WITH_STATUS, assert_identical, assorted, noise, quiet, walks

DATA = {"a": walks(250), "b": noise(250), "flat": np.ones(250)}


@pytest.fixture(params=WITH_STATUS)
def result(request):
    return quiet(WITH_STATUS[request.param], DATA)


def test_indexing(result):
    assert len(result) == 3
    assert result["b"].status == result[1].status == result[-2].status == "ok"
    assert result["b"].names == "b"
    assert result[1:].names.tolist() == result[["b", "flat"]].names.tolist() == ["b", "flat"]
    assert result[result.status != "ok"].names.tolist() == ["flat"]
    for key in (np.array(["flat"]), result.names[2:], result.to_pandas().status != "ok"):
        assert result[key].names.tolist() == ["flat"]
    assert (len(result[0][True]), len(result[0][False])) == (1, 0)
    assert [row.names for row in result] == list(DATA)
    with pytest.raises(KeyError, match="no series is named 'c'"):
        result["c"]
    with pytest.raises(IndexError):
        result[3]


def test_integer_names():
    result = fastur.kpss({1: walks(50), 0: noise(50), 70: walks(60)})
    assert (result[0].names, result.named(0).names, result.named(70).nobs) == (1, 0, 60)
    with pytest.raises(IndexError, match="named"):
        result[70]
    assert fastur.kpss({70: walks(60)})[70].nobs == 60


def test_frozen(result):
    with pytest.raises(AttributeError, match="frozen"):
        result.nobs = 1
    with pytest.raises(ValueError, match="read-only"):
        result.nobs[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        result[:].to_dict()["nobs"][0] = 1
    result.options["missing"] = "drop"  # changes a copy
    assert result.options["missing"] == "auto"


def test_pickle(result):
    copy = pickle.loads(pickle.dumps(result))
    assert_identical(copy, result)
    assert (copy.options, repr(copy)) == (result.options, repr(result))
    assert pickle.loads(pickle.dumps(result["a"])).status == "ok"


def test_frames(result):
    pandas, polars = result.to_pandas(), result.to_polars()
    assert list(pandas) == polars.columns == list(result.to_dict())
    for name, values in result.to_dict().items():
        assert_array_equal(pandas[name], values)
        if isinstance(values[0], tuple):
            assert [tuple(items) for items in polars[name].to_list()] == values.tolist()
        else:
            assert_array_equal(polars[name].to_numpy(), values)


def test_repr_is_short_and_shows_no_control_characters():
    text = repr(fastur.kpss({f"\x1b[31m{i}": y for i, y in enumerate(walks(30, 50))}))
    assert "Null hypothesis: the series is stationary around a constant" in text
    assert "... and 10 more" in text
    assert "\x1b" not in text


def test_reject_agrees_with_the_critical_values():
    for test, sign in ((fastur.adf, -1), (fastur.kpss, 1), (fastur.white_noise, 1)):
        result = test(noise(3000, 40, ar=0.6))
        for level, bound in result.critical_values.items():
            assert 0 < result.reject(level).mean() < 1
            assert_array_equal(result.reject(level), sign * result.stat > sign * bound)


def test_adjusted_p_values_leave_out_flagged_series():
    result = quiet(fastur.pp, [*assorted(60), np.ones(60)])
    rejected, expected, *_ = multipletests(result.pvalue[:-1], method="fdr_bh")
    assert_allclose(result.adjusted_pvalue, [*expected, np.nan])
    assert_array_equal(result.reject(fdr=True), [*rejected, False])


def test_options_are_recorded():
    options = fastur.adf(walks(50), trend="ct", pvalues="asymptotic").options
    assert (options["trend"], options["lags"], options["pvalues"]) == ("ct", "aic", "asymptotic")


def test_a_field_of_another_method_says_where_to_get_it():
    with pytest.raises(AttributeError, match="Given by the methods 'tdt' and 'auto'"):
        _ = fastur.classify(walks(50), method="likelihood").response


def test_summary_says_what_to_do():
    text = quiet(fastur.classify, [*assorted(300)[:5], walks(3)], method="likelihood").summary()
    for words in (
        "6 series",
        "the mean is the best forecast",
        "Subtract a parabola",
        "Difference twice",
        "1 flagged too_short",
    ):
        assert words in text
