"""What is lost when each rule of the likelihood is switched off in turn."""

import math
from unittest import mock

import numpy as np

from bench import field_series, field_study
from bench.kind_study import EVERY_KIND, SEED, share_right
from bench.markdown import print_table
from fastur.kernels.likelihood import settings

COUNT, POINTS = 400, 400_000  # at most, of each kind
RULES = {
    "Logs": {"gain_of_logs": math.inf},
    "No logs over a narrow range": {"least_spread": 0.0},
    "No season that is too small to matter": {"least_season": 0.0},
    "Cycles that only the data show": {"level_of_usual_cycle": 0.0, "level_of_odd_cycle": 0.0},
    "A changing pattern": {"gain_of_change": math.inf, "gain_of_change_alone": math.inf},
    "Outliers": {"outlier_size": math.inf},
    "Block means": {"most_blocks": 10**9},
    "Changing volatility": {"gain_of_volatility": math.inf},
    "More than one term": {"most_terms": 1},
    "Level shifts": {"odds_of_shift": 0.0},
    "Higher odds of shifts with no trend": {"odds_of_flat_shift": 1.0},
    "Changes of slope": {"odds_of_bend": 0.0},
    "Shocks that fade": {"odds_of_shock": 0.0},
    "Waves": {"odds_of_wave": 0.0},
    "Slow roots": {"weight_of_slow": 0.0},
    "Hidden slow parts": {"weight_of_hidden": 0.0},
    "Cyclical and smooth noise": {"weight_of_cycle": 0.0},
    "Lower odds of slow noise in short samples": {"spans": 0.1},
    "Lower odds of a faint trend": {"plain_share": 0.0},
    "Lower odds of a trend beside a short cycle": {"odds_under_short_cycle": 1.0},
}


def real_series():
    """The studied half, whole and as its first and its last two thirds."""
    whole = field_series.studied()
    long = [s for s in whole if len(s.values) >= 60 and s.family != "temp_one_year"]
    thirds = [(s, len(s.values) // 3) for s in long]
    parts = (s._replace(values=own) for s, k in thirds for own in (s.values[:-k], s.values[k:]))
    return [*whole, *parts]


def measure(real, monthly):
    kinds = {
        name: 100 * share_right(kind, min(COUNT, POINTS // kind.n), SEED)
        for name, kind in EVERY_KIND.items()
    }
    changed = field_study.changes(monthly, field_study.monthly_recipes, 4)[:3].any(axis=0)
    return int(field_study.scores(real).right.sum()), 100 * np.mean(changed), kinds


def run():
    real, monthly = real_series(), field_study.m3_monthly()
    right, changed, kinds = measure(real, monthly)
    rows = [["Nothing", right, f"{changed:.1f}", ""]]
    for rule, off in RULES.items():
        with mock.patch.object(settings, "SETTINGS", settings.SETTINGS._replace(**off)):
            right, changed, own = measure(real, monthly)
        worst = max(kinds, key=lambda name, own=own: kinds[name] - own[name])
        loss = f"{worst}: {kinds[worst]:.0f} to {own[worst]:.0f}" * bool(
            kinds[worst] - own[worst] >= 2
        )
        rows.append([rule, right, f"{changed:.1f}", loss])
    header = [f"Right of {len(real)}", "Change with a month, %", "The kind that loses most, %"]
    print_table("Without each rule", ["Switched off", *header], rows)
