"""The kinds of option that public functions have.

A function has one table of them, by name, and begins with `checked(OPTIONS, locals())`. The table
also gives `result.options` and the command's flags. The defaults are those of the signature.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

from fastur._core import arguments
from fastur._core.arguments import MAX_LAGS, MAX_REGRESSION_LAGS, TREND_TERMS
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, LAG_RULES
from fastur.kernels.numerics.polynomial import MAX_TERMS
from fastur.kernels.numerics.variance import BANDWIDTH_RULES

Given: TypeAlias = Mapping[str, Any]  # a call's options, as the user gave them


class Checked(SimpleNamespace):
    """A call's options as the code uses them: a trend is its terms."""

    recorded: dict[str, Any]  # for `result.options`


class Option(NamedTuple):
    """`check` gets the option's name, and may rely on the options before it in the table."""

    help: str
    check: Callable[[str, Given], Any] = lambda name, given: given[name]
    metavar: str | None = None
    table_default: object = None  # in `critical_values`, if the signature has none or another
    example: object = None  # for one that has no default without dates
    is_idle: Callable[[Given], bool] = lambda given: False  # it then counts as None
    tidies: bool = False  # the check gives the same value in a plain form, which is then recorded
    takes_list: bool = False  # its flag takes A,B
    has_flag: bool = True  # unless the command has its own way to say it


Options: TypeAlias = Mapping[str, Option]


def checked(options: Options, given: Given) -> Checked:
    """`given` has every option, and may have more."""
    given = {name: None if each.is_idle(given) else given[name] for name, each in options.items()}
    values = {name: each.check(name, given) for name, each in options.items()}
    recorded = {name: (values if each.tidies else given)[name] for name, each in options.items()}
    return Checked(**values, recorded=recorded)


def only(options: Options, *names: str) -> dict[str, Option]:
    return {name: options[name] for name in names}


def _either(*words: str) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"


def choice(choices: Collection[str], help: str = "") -> Option:
    return Option(
        help or _either(*choices), lambda name, given: arguments.one_of(name, given[name], choices)
    )


def whole_number(help: str, low: int, high: int, if_none: int | None = None) -> Option:
    """With `if_none`, None is allowed, and stands for that."""

    def check(name: str, given: Given) -> int:
        if given[name] is None and if_none is not None:
            return if_none
        return arguments.integer(name, given[name], low, high)

    return Option(help, check, "N", tidies=if_none is None)


def limit(help: str, high: int) -> Option:
    """A positive whole number, or None for no limit."""

    def check(name: str, given: Given) -> int | None:
        return None if given[name] is None else arguments.integer(name, given[name], 1, high)

    return Option(help, check, "N", tidies=True)


def share(help: str, high: float) -> Option:
    return Option(help, lambda name, given: arguments.share(name, given[name], high), "SHARE")


def probability(help: str) -> Option:
    return Option(help, lambda name, given: arguments.probability(name, given[name]), tidies=True)


def switch(help: str) -> Option:
    return Option(help, lambda name, given: arguments.switch(name, given[name]), tidies=True)


def trends(fewest: int = 0, most: int = MAX_TERMS) -> Option:
    """From `fewest` terms to `most`."""
    words = [word for word, terms in TREND_TERMS.items() if fewest <= terms <= most]
    if most > max(TREND_TERMS.values()):
        words.append(f"a degree from 0 to {most - 1}")
    return Option(
        _either(*words), lambda name, given: arguments.trend_terms(given[name], fewest, most)
    )


def periods(most: int) -> Option:
    """A test replaces "auto" before it checks this, and its tables have no dates to go by."""
    return Option(
        "observations in a seasonal cycle",
        lambda name, given: arguments.period_value(given[name], 2, most),
        "N",
        table_default=inspect.Parameter.empty,
        example=4,
    )


def lags_or_rule(rules: Mapping[str, int], most: int) -> Option:
    return Option(
        _either("a number", *rules),
        lambda name, given: arguments.lag_option(given[name], rules, most, name),
    )


def lag_search(
    rules: Mapping[str, int] = LAG_RULES, most: int = MAX_REGRESSION_LAGS
) -> dict[str, Option]:
    """`lags` and `max_lags`."""

    def check_top(name: str, given: Given) -> int:
        if given[name] is None:
            return DEFAULT_MAX_LAGS
        if not isinstance(given["lags"], str):
            raise ValueError(
                f"max_lags bounds a search, so lags must be one of {', '.join(map(repr, rules))};"
                f" got {given['lags']!r}"
            )
        return arguments.integer(name, given[name], 0, most)

    return {
        "lags": lags_or_rule(rules, most),
        "max_lags": Option("the top of the search for lags", check_top, "N"),
    }


BANDWIDTH = lags_or_rule(BANDWIDTH_RULES, MAX_LAGS)
TRIM = share("the share at each end where no break is sought", 1 / 3)
