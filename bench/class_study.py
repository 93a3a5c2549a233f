"""How often each method names the right class of a simulated series."""

import numpy as np

import fastur
from bench.markdown import print_table
from bench.processes import BURN_IN, CLASSES, NOISES, arma, five_classes, with_trend

METHODS = {
    "likelihood": {"method": "likelihood"},
    "tdt": {"method": "tdt"},
    "tdt, asymptotic": {"method": "tdt", "pvalues": "asymptotic"},
    **{name: {"method": name} for name in ("dickey1986", "perron1988", "dolado1990", "adf-steps")},
}
LENGTHS = (20, 30, 50, 100, 200, 300, 1000)
COUNT = 1000
KINDS, ORDERS = map(np.array, zip(*CLASSES, strict=True))
DIFFERENCES = ORDERS * (KINDS == "stochastic")


def percent(hits):
    return f"{100 * np.mean(hits):.0f}"


def hits(panel, truth):
    """{method: whether the class is right}, and the same for the number of unit roots."""
    classes, roots = {}, {}
    for name, options in METHODS.items():
        result = fastur.classify(panel, **options)
        classes[name] = (result.kind == KINDS[truth]) & (result.order == ORDERS[truth])
        roots[name] = result.order * (result.kind == "stochastic") == DIFFERENCES[truth]
    for test in ("kpss", "adf", "pp"):
        roots[f"ndiffs, {test}"] = fastur.ndiffs(panel, test=test) == DIFFERENCES[truth]
    return classes, roots


def outside_the_model(case, n, generator):
    steps, s = generator.standard_normal((5, COUNT, n + BURN_IN)), np.linspace(0, 1, n)
    if case == "heavy tails (t, 3 d.f.)":
        steps = generator.standard_t(3, steps.shape) / np.sqrt(3)
    if case == "deviation triples":
        steps[..., BURN_IN:] *= 0.5 + s
    polynomials = {
        "AR(2) cycle": ([1], [1, -1.2, 0.6]),
        "AR 0.95": ([1], [1, -0.95]),
        "MA -0.8": ([1, -0.8], [1]),
    }.get(case, NOISES["AR 0.5"])
    sizes = {"trends of 1 to 3": (1, 3), "trends of 100 to 10,000": (100, 10_000)}.get(
        case, (3, 100)
    )
    panel = np.vstack(
        [with_trend(i, arma(polynomials, steps[i]), generator, sizes) for i in range(5)]
    )
    when = generator.integers(n // 5, 4 * n // 5, (len(panel), 1))
    panel += 8 * (np.arange(n) == when) * (case == "an outlier of 8")
    panel += 4 * (np.arange(n) >= when) * (case == "a level shift of 4")
    return panel, np.repeat(range(5), COUNT)


CASES = (
    *(
        "AR 0.5 alone",
        "heavy tails (t, 3 d.f.)",
        "deviation triples",
        "an outlier of 8",
        "a level shift of 4",
    ),
    *("AR(2) cycle", "AR 0.95", "MA -0.8", "trends of 1 to 3", "trends of 100 to 10,000"),
)


def by_length(found):
    for which, title in enumerate(("Right class", "Right number of unit roots")):
        rows = [
            [name, *(percent(found[n][which][name]) for n in LENGTHS)] for name in found[20][which]
        ]
        print_table(f"{title}, per cent, by length", ["Method", *LENGTHS], rows)


def robustness():
    generator, rows = np.random.default_rng(0), []
    names, lengths = ("likelihood", "tdt", "adf-steps"), (100, 300)
    for case in CASES:
        found = [hits(*outside_the_model(case, n, generator)) for n in lengths]
        rows.append(
            [
                case,
                *(" / ".join(percent(f[0][name]) for f in found) for name in names),
                " / ".join(percent(f[1]["ndiffs, kpss"]) for f in found),
            ]
        )
    print_table(
        "Outside the model: right at n = 100 / 300",
        ["Case", *names, "ndiffs (unit roots only)"],
        rows,
    )


def run():
    found = {n: hits(*five_classes(n, COUNT, seed=n)) for n in LENGTHS}
    by_length(found)
    robustness()
