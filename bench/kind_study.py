"""The default verdict on the kinds of series that real panels hold."""

import itertools

import numpy as np

import fastur
from bench.advice_kinds import ADVICE_KINDS
from bench.hard_kinds import HARD_KINDS
from bench.kinds import KINDS, Draw
from bench.markdown import print_table
from bench.processes import CLASSES, five_classes

EVERY_KIND = KINDS | HARD_KINDS | ADVICE_KINDS
COUNT = 1000
SEED = 9000  # the priors were chosen on seeds below 1,100
# Lengths and sizes, relative to each kind's own. None but the first was looked at beforehand.
VARIANTS = {
    "As stated": (1, 1),
    "n × 1.7": (1.7, 1),
    "size × 1.3": (1, 1.3),
    "n × 0.8, size × 0.9": (0.8, 0.9),
}
CLASS_OF_KIND = {
    "Walk plus white noise of 3 times its step": 3,
    "Walk with steps of 0.2, rounded": 3,
    "Walk near 100 with one value of 0": 3,
    "Walk with one jump of 8 steps": 3,
    "AR 0.95": 0,
    "White noise with changing volatility": 0,
    "Poisson counts, mean 0.2": 0,
    "Level shift of 4, dated within 2": 0,
    "Slope from 0.05 to 0.25, dated within 12": 1,
}


def share_right(kind, count, seed, length=1, size=1):
    draw = Draw(count, round(kind.n * length), seed, size)
    return np.mean(kind.is_right(kind.function(kind.make(draw), **kind.options), draw))


def kinds():
    rows = [
        [
            name,
            f"{kind.n:,}",
            *(f"{100 * share_right(kind, COUNT, SEED + i, *v):.1f}" for v in VARIANTS.values()),
        ]
        for i, (name, kind) in enumerate(EVERY_KIND.items())
    ]
    print_table("The default's verdicts, per cent right", ["Kind", "n", *VARIANTS], rows)


def stated_and_right(count, seed, short=False):
    """On the five clean classes at three lengths, and as many awkward series.

    Those have their own kind's length or, if `short`, that of the clean ones.
    """
    stated, right = [], []
    for n in (40, 100, 240):
        panels = [five_classes(n, count * 9 // 25, seed + n)]
        for i, (name, truth) in enumerate(CLASS_OF_KIND.items()):
            draw = Draw(count, n if short else KINDS[name].n, seed + n + i)
            panels.append((KINDS[name].make(draw), np.full(count, truth)))
        result = fastur.classify([y for panel, _ in panels for y in panel])
        found = [CLASSES.index(v) for v in zip(result.kind, result.order, strict=True)]
        tested = result.status == "ok"
        stated.extend(result.probability[tested])
        right.extend((found == np.hstack([truth for _, truth in panels]))[tested])
    return np.array(stated), np.array(right)


def calibration():
    rows, bins = [], list(itertools.pairwise((0, 0.6, 0.7, 0.8, 0.9, 0.99, 1)))
    for label, short in (("at their own lengths", False), ("cut to 40, 100 and 240", True)):
        stated, right = stated_and_right(COUNT, SEED, short)
        chosen = [(stated > low) & (stated <= high) for low, high in bins]
        for what, values in (("mean stated probability", stated), ("share right", right)):
            rows.append([label, what, *(f"{100 * values[c].mean():.1f}" for c in chosen)])
    header = ["Awkward kinds", "Per cent", *(f"{low}-{high}" for low, high in bins)]
    print_table("Calibration, by the stated probability", header, rows)


def run():
    kinds()
    calibration()
