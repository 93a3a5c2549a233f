"""What was meant by an argument that a function does not take."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from fastur._help.names import closest

# Other packages' keywords, and ours for them. The first that a function has is meant.
_OURS = {
    theirs: ours.split()
    for names, ours in {
        "regression trend det_order deterministic": "trend degree",
        "autolag method nlags lag k_ar_diff bandwidth": "lags",
        "maxlag maxlags max_lag": "max_lags lags",
        "test_type": "statistic",
        "data series x y y0 endog": "data series y",
        "y1 exog": "x",
        "breaks n_breaks n_bkps": "count breaks",
        "m sp seasonal_periods season_length": "period",
        "h steps n_periods": "horizon",
        "signif significance level": "alpha levels",
        "n_jobs": "threads",
        "random_state": "seed",
        "nan_policy": "missing",
        "target_col": "value_col",
        "sep": "delimiter",
        "sheet_name": "sheet",
        "usecols": "columns",
    }.items()
    for theirs in names.split()
}
_LAG_RULES = {theirs: theirs.lower() for theirs in ("AIC", "BIC", "aic", "bic", "maic", "t-stat")}
# Their values, and ours. Those of a keyword in `_ONLY_LISTED` have no other equivalents.
_VALUES: dict[str, Mapping[Any, Any]] = {
    "regression": {"nc": "n"},
    "det_order": {-1: "n", 0: "c"},
    "deterministic": {"n": "n", "ci": "rc", "co": "c", "coli": "rt", "colo": "ct"},
    "autolag": _LAG_RULES,
    "method": _LAG_RULES,
    "nlags": {"legacy": "long", None: "auto"},
    "test_type": {"Zt": "tau", "Za": "rho"},
    "nan_policy": {"omit": "drop", "propagate": "flag"},
}
_ONLY_LISTED = ("det_order", "deterministic", "autolag", "nan_policy")
_DEGREES = {"c": 0, "ct": 1, "ctt": 2}
_TRENDS = ("n", "nc", "c", "ct", "ctt", "t", "rc", "rt")
_ELSEWHERE = {  # for tests, which are the functions with lags
    "store": "fastur.adf_regression gives the regression of adf",
    "regresults": "fastur.adf_regression gives the regression of adf",
    "alpha": "A test's result takes the level, as in result.reject(0.01)",
    "fdr": "A test's result takes it, as in result.reject(fdr=True)",
}


def check_keywords(function: str, given: Mapping[str, Any], valid: Collection[str]) -> None:
    """The error keeps `valid`, so that a caller that passed the keywords on can add its own."""
    wrong = [keyword for keyword in given if keyword not in valid]
    if not wrong:
        return
    meant = dict.fromkeys(filter(None, (suggestion(each, given, valid) for each in wrong)))
    unknown = [each for each in wrong if not suggestion(each, given, valid)]
    text = f"{function}() got an unexpected keyword argument {(unknown or wrong)[0]!r}."
    if unknown and unknown[0] in _ELSEWHERE and "lags" in valid:
        text += f" {_ELSEWHERE[unknown[0]]}."
    elif unknown:
        text += f" It takes {', '.join(valid) or 'none'}."
    if meant:
        text += f" {'For the rest, did' if unknown else 'Did'} you mean {', '.join(meant)}?"
    if "det_order" in wrong and "trend=..." in meant:
        text += " Only det_order -1 and 0 are among Johansen's cases: see help(fastur.johansen)."
    error = TypeError(text)
    vars(error)["valid_keywords"] = list(valid)
    raise error


def suggestion(keyword: str, given: Mapping[str, Any], valid: Collection[str]) -> str | None:
    """Such as "trend='n'" for regression="nc"."""
    value = given[keyword] if _is_short(given[keyword]) else ...
    ours = next((name for name in _OURS.get(keyword, ()) if name in valid), None)
    if ours is None or (keyword == "method" and value not in _LAG_RULES):
        ours = closest(keyword, valid)
        return ours and _written(ours, value)
    if keyword in ("maxlag", "autolag") and given.get("autolag", "") is None:
        return _written(
            "lags", given.get("maxlag", given.get("max_lags", ...))
        )  # their way to fix the lags
    value = _VALUES.get(keyword, {}).get(value, ... if keyword in _ONLY_LISTED else value)
    return _written(ours, _DEGREES.get(value, value) if ours == "degree" else value)


def too_many_arguments(
    function: str, positional: Sequence[str], extra: Sequence[Any], valid: Collection[str]
) -> TypeError:
    text = f"{function}() takes {_only(positional)} by position, and any options by name."
    if not _is_short(extra[0]) and "data" in positional and len(positional) == 1:
        text += " Several series go in one list, dict or frame."
        return TypeError(text + " To test two for cointegration, use fastur.engle_granger(y, x).")
    if function == "johansen" and len(extra) == 2:  # as statsmodels' coint_johansen has them
        given = dict(zip(("det_order", "k_ar_diff"), extra, strict=True))
        meant = [suggestion(keyword, given, valid) for keyword in given]
    else:
        named = [name for name in valid if name not in positional]
        meant = [_named(value, named) for value in extra]
    if "max_lags" in valid and meant == [_written("lags", extra[0])] and type(extra[0]) is int:
        meant = [f"{meant[0]}, or max_{meant[0]} to search up to it"]  # as adfuller(y, 4) does
    if all(meant):
        return TypeError(f"{text} Did you mean {', '.join(map(str, meant))}?")
    names = ", ".join(name for name in valid if name not in positional)
    return TypeError(f"{text} Those are {names}." if names else text)


def _named(value: Any, valid: Collection[str]) -> str | None:
    """The option that a value looks meant for."""
    keywords: tuple[str, ...] = ()
    if type(value) is int:
        keywords = ("window", "lags", "period")
    elif type(value) is float:
        keywords = ("alpha",)
    elif type(value) is str and value in _TRENDS:
        return suggestion("regression", {"regression": value}, valid)
    elif type(value) is str:
        keywords = ("method", "test", "lags")
    return next((_written(name, value) for name in keywords if name in valid), None)


def _only(names: Sequence[str]) -> str:
    return f"only {', '.join(names)}" if names else "nothing"


def _is_short(value: Any) -> bool:
    return value is None or type(value) in (bool, int, float, str)


def _written(keyword: str, value: Any) -> str:
    return f"{keyword}={repr(value) if _is_short(value) else '...'}"
