"""`fastur reproduce`."""

import argparse
from typing import Any

import fastur
from fastur import datasets, models
from fastur._cli.console import say, show_table, wants_progress
from fastur._cli.paper.study import NOISES, PROCESSES, PUBLISHED, simulate_tables
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._core.arguments import integer, seed_value, thread_count
from fastur._core.progress import progress_bar
from fastur._core.warnings import quietly
from fastur._inputs.options import ReadOptions

_TITLES = {2: "Dickey-Fuller rejections", 3: "OPP and KPSS rejections", 4: "TDT responses"}
_TDT_FIELDS = ("opp_pvalue", "opp_diff_pvalue", "kpss_pvalue", "kpss_diff_pvalue")


def reproduce(arguments: argparse.Namespace) -> None:
    reps, seed = integer("--reps", arguments.reps, 1, 200_000), seed_value(arguments.seed)
    threads, co2 = thread_count(arguments.threads), None
    if arguments.co2:
        co2 = read_whole(arguments.co2, ReadOptions(), "keep only the dates and the CO2")
        tell_how_it_was_read(arguments.co2, co2._report)
    if arguments.only != "applications":
        for noise in NOISES:
            with progress_bar(wants_progress(), noise) as advance:
                tables = simulate_tables(noise, reps, seed, threads, advance)
            _show_tables(noise, tables)
    if arguments.only != "tables":
        _money_stock()
        _co2(co2)


def _show_tables(noise: str, tables: dict[int, dict[str, Any]]) -> None:
    published = noise == "white noise"
    for number, rows in tables.items():
        columns = {"": list(rows)}
        for i, process in enumerate(PROCESSES):
            cells = [(rows[row][i], PUBLISHED[number][row][i]) for row in rows]
            columns[process] = [
                f"{ours:5.1f}" + f" ({theirs:.3g})" * published for ours, theirs in cells
            ]
        show_table(
            columns,
            f"Table {number}: {_TITLES[number]} in per cent, {noise}" + " (published)" * published,
        )
        if published:
            gap = max(abs(rows[row] - PUBLISHED[number][row]).max() for row in rows)
            print(f"Largest difference from the paper: {gap:.2f} points")
        print()


def _verdicts(
    series: Any, title: str, published: tuple[str, ...], period: int | None = None
) -> Any:
    with quietly():
        tdt = fastur.classify(series, method="tdt", period=period, pvalues="asymptotic")[0]
        rival = fastur.classify(series, method="dickey1986", period=period)[0]
    rows = {name.replace("_", " "): f"{getattr(tdt, name):.2g}" for name in _TDT_FIELDS}
    rows |= {"TDT response": tdt.response, "TDT": f"{tdt.kind} {tdt.order}"}
    rows |= {"Dickey-Fuller": f"{rival.kind} {rival.order}"} | (
        {"seasonality": tdt.seasonality} if period else {}
    )
    show_table({"": list(rows), "fastur": list(rows.values()), "published": published}, title)
    print()
    return tdt


def _forecasts(series: Any, rivals: dict[str, Any], published: list[str], **options: Any) -> None:
    try:
        with quietly() as notes:
            comparison = models.compare(series, rivals, **options)
    except ModuleNotFoundError as error:
        say(f"the forecast comparison was skipped: {error}")
        return
    columns = {
        "": [score.label for score in comparison.scores],
        "model": [str(score.model).split(", ")[0] for score in comparison.scores],
        "RMSE, MAPE": [f"{score.rmse:.3f}, {score.mape:.3f}" for score in comparison.scores],
        "published": published,
    }
    show_table(columns, f"Forecasts of the last {len(comparison.actual)} observations")
    print()
    for note in notes:
        say(f"warning: {note}")


def _money_stock() -> None:
    money = datasets.nelson_plosser()["M"]
    published = (
        ">0.2",
        "0.09",
        "<0.01",
        ">0.1",
        "Null/Null/Alt/Null",
        "stochastic 2",
        "stochastic 1",
    )
    _verdicts(money, "US money stock, 1889-1988", published)
    twice, once = models.Verdict("stochastic", 2), models.Verdict("stochastic", 1)
    rivals = {
        "TDT": twice,
        "Dickey-Fuller": once,
        "TDT, searched": twice,
        "Dickey-Fuller, searched": once,
    }
    orders = {"TDT": (0, 2), "Dickey-Fuller": (1, 1)}
    _forecasts(money, rivals, ["0.038, 0.362", "0.317, 3.549", "", ""], holdout=10, arma=orders)


def _co2(record: Any) -> None:
    title = (
        "CO2 at Mauna Loa, " + ("your file" if record else "1959-1997") + " (published: 1959-2018)"
    )
    published = (
        *["<0.01"] * 4,
        "Alt/Alt/Alt/Alt",
        "deterministic 2",
        "stochastic 1",
        "deterministic",
    )
    series = record or datasets.co2()
    tdt = _verdicts(series, title, published, period=12)
    rivals = {
        "TDT": models.Verdict(tdt.kind, tdt.order, seasonality=tdt.seasonality),
        "Dickey-Fuller": models.Verdict("stochastic", 1, drift=True, seasonality=tdt.seasonality),
    }
    orders = {"TDT": (1, 2, 1, 1), "Dickey-Fuller": (1, 0, 1, 1)}
    _forecasts(series, rivals, ["0.78, 1.291", "1.757, 2.816"], holdout=72, period=12, arma=orders)
    if not record:
        print("On this shorter record the paper's method finds a line. See --co2 FILE.")
