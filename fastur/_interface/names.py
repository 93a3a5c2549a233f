"""What was meant by a name that fastur does not have."""

from collections.abc import Collection

# The names of statsmodels, arch, pmdarima and R, without case or underscores.
_THEIRS = {
    "adf": "adfuller adftest urdf dickeyfuller",
    "kpss": "kpsstest urkpss",
    "pp": "phillipsperron pptest urpp",
    "dfgls": "urers",
    "zivot_andrews": "za urza",
    "engle_granger": "coint cointegration",
    "phillips_ouliaris": "potest capo",
    "johansen": "cointjohansen selectcointrank cajo",
    "white_noise": "acorrljungbox ljungbox boxtest qstat",
    "canova_hansen": "ch chtest",
    "panel_test": "purtest cips ips llc hadri",
    "breaks": "baiperron breakpoints changepoints",
    "sup_f": "supftest fstats sctest quandt",
    "pvalue": "mackinnonp punitroot",
    "gsadf": "sadf radf",
    "trend_slope": "mannkendall mktest senslope",
    "classify": "tdt",
    "diagnose": "isstationary",
    "read": "readcsv readexcel readparquet load",
    "models.fit": "fit arima autoarima sarimax forecast",
    "models.compare": "compare",
    "distributed.screen": "screen",
    "datasets.nelson_plosser": "nelsonplosser",
    "datasets.air_passengers": "airpassengers",
    "datasets.co2": "co2",
}


def closest(name: str, valid: Collection[str]) -> str | None:
    """The one that `name` is a misspelling of, if any."""
    import difflib

    bare = {_bare(each): each for each in valid}
    found = difflib.get_close_matches(_bare(name), bare, 1, cutoff=0.72)
    return bare[found[0]] if found else None


def hint_for_name(name: str, valid: Collection[str]) -> str:
    """To end the message of an AttributeError."""
    known = (ours for ours, theirs in _THEIRS.items() if _bare(name) in theirs.split())
    meant = next(known, None) or closest(name, valid)
    return f". Did you mean fastur.{meant}?" if meant else ""


def _bare(name: str) -> str:
    return name.replace("_", "").lower()
