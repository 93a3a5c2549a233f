"""What was meant by an argument that a function does not take."""

from collections.abc import Collection, Sequence

from fastur._interface.names import closest

# Other packages' keywords that look nothing like ours.
_OURS = {
    "regression": "trend",
    "det_order": "trend",
    "deterministic": "trend",
    "autolag": "lags",
    "k_ar_diff": "lags",
    "test_type": "statistic",
    "m": "period",
    "n_jobs": "threads",
    "random_state": "seed",
    "nan_policy": "missing",
    "sep": "delimiter",
}


def check_keywords(function: str, given: Collection[str], valid: Collection[str]) -> None:
    """The error keeps `valid`, so that a caller that passed the keywords on can add its own."""
    wrong = next((keyword for keyword in given if keyword not in valid), None)
    if wrong is None:
        return
    meant = suggestion(wrong, valid)
    hint = f"Did you mean {meant}?" if meant else f"It takes {', '.join(valid) or 'none'}."
    error = TypeError(f"{function}() got an unexpected keyword argument {wrong!r}. {hint}")
    vars(error)["valid_keywords"] = list(valid)
    raise error


def suggestion(keyword: str, valid: Collection[str]) -> str | None:
    return _OURS[keyword] if _OURS.get(keyword, "") in valid else closest(keyword, valid)


def too_many_arguments(
    function: str, positional: Sequence[str], valid: Collection[str]
) -> TypeError:
    taken = f"only {', '.join(positional)}" if positional else "nothing"
    text = f"{function}() takes {taken} by position, and any options by name."
    if named := [name for name in valid if name not in positional]:
        text += f" Those are {', '.join(named)}."
    if list(positional) == ["data"]:
        text += " Several series go in one list, dict or frame."
    return TypeError(text)
