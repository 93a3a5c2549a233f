"""The reference panel, and slow, obvious twins of the statistics of several series."""

import numpy as np

from tests.support import real_series, reference


def balanced():
    """The Nelson-Plosser series for 1909-1988."""
    return {k: y[-80:] for k, y in real_series().items() if k not in ("co2", "passengers")}


def from_r(function, **wanted):
    """The series, options and value of each row for this function and these options."""
    rows = []
    for row in reference("r_across"):
        options = dict(option.split("=") for option in row["options"].split(";"))
        if row["function"] == function and wanted.items() <= options.items():
            rows.append((row["series"], options, float(row["value"])))
    assert rows
    return rows


def least_squares(y, columns):
    """The first coefficient's t-ratio, and the residuals."""
    x = np.column_stack(columns)
    inverse = np.linalg.pinv(x)
    residuals = y - x @ inverse @ y
    variance = residuals @ residuals / (len(y) - x.shape[1])
    return (inverse @ y)[0] / np.sqrt(variance * inverse[0] @ inverse[0]), residuals


def augmented(y, mean, terms, lags, first=None):
    """Δy on yₜ₋₁, a trend and lags, and on the same of `mean` if there is one."""
    t = np.arange((lags if first is None else first) + 1, len(y))
    columns = [y[t - 1], *(t**power for power in range(terms))]
    columns += [y[t - j] - y[t - j - 1] for j in range(1, lags + 1)]
    if mean is not None:
        columns += [mean[t - 1], *(mean[t - j] - mean[t - j - 1] for j in range(lags + 1))]
    return least_squares(y[t] - y[t - 1], columns)


def cadf_lags(y, mean, terms, top, rule):
    rows = len(y) - 1 - top
    penalty = 2 if rule == "aic" else np.log(rows)
    squares = [np.sum(augmented(y, mean, terms, k, top)[1] ** 2) for k in range(top + 1)]
    return int(np.argmin(rows * np.log(squares) + 2 * penalty * np.arange(top + 1)))


def cd(panel, terms, lags):
    residuals = np.array([augmented(y, None, terms, lags)[1] for y in panel])
    count, rows = residuals.shape
    correlations = np.corrcoef(residuals)[np.triu_indices(count, 1)]
    return np.sqrt(2 * rows / (count * (count - 1))) * correlations.sum()
