"""The noises that corrections are fitted to, and so hold for.

Each series draws its own. A wider range of autocorrelation would cost power: the steps of white
noise are an MA(1) with a coefficient of -1, and a random walk is an AR(1) with one of 1. A longer
series tells those apart more finely, so its range is wider.
"""

import math

import numpy as np

from fastur.kernels.robust.colouring import Colour, colour_rows
from fastur.kernels.robust.summaries import FIRST_LAG, OF_THE_TEST, SUMMARIES, Noise
from fastur.kernels.runtime.arrays import Flags, Floats

_POOL = 2**15
_FULL_RANGE_FROM, _WIDER_FROM = 50, 300  # observations
_NARROWING = 0.04  # for each power beyond a parabola, which makes a short walk look more like noise
_LONG_LAGS = (3, 4, 4, 12)
_SHARED = 1.0  # how often the series of a system have one volatility, or one autocorrelation


def _shortness(length: int) -> float:
    return min(math.sqrt(length / _FULL_RANGE_FROM), 1.0)


def _most_reversal(noise: Noise, length: int, least_lasting: float) -> float:
    """The size of the most negative MA coefficient."""
    most = _shortness(length) * (1 - least_lasting * math.pow(min(_WIDER_FROM / length, 1.0), 0.25))
    return most * (1 - _NARROWING * max(noise.terms - 3, 0) * min(100 / length, 1.0))


def _most_persistence(length: int) -> float:
    """The greatest AR coefficient."""
    return _shortness(length) * (1 - 0.2 * math.sqrt(min(_WIDER_FROM / length, 1.0)))


def _share_of_long_lags(noise: Noise, length: int) -> float:
    """Only the summary of the lags chosen sees them. Without it, all series would pay for them."""
    return 0.12 * min(length / _WIDER_FROM, 1.0) if noise.lags_at else 0.0


def least_summaries(noise: Noise, length: int, least_lasting: float) -> Floats:
    """Beyond the range, a series gets the correction of its edge, so that a plain case rejects."""
    least = np.full(SUMMARIES, -math.inf)
    if noise.has_root or noise.has_seasonal_roots:
        ma = _most_reversal(noise, length, least_lasting)
        least[FIRST_LAG] = -0.97 * ma / (1 + ma * ma)
    else:
        least[OF_THE_TEST] = (2 * (1 - _most_persistence(length))) ** 0.25
    return least


class RealisticNoise:
    """Gives each row of white shocks a noise of its own, in place.

    With several `members`, the rows are in that many equal parts, and a system has one from each.
    With `are_smooth`, all but the first get an autocorrelation of their own, which is not negative.
    """

    def __init__(
        self,
        noise: Noise,
        length: int,
        members: int,
        key: np.random.SeedSequence,
        are_smooth: bool,
        least_lasting: float,
    ) -> None:
        self._noise, self._length, self._members = noise, length, members
        self._are_smooth = are_smooth
        self._reversal = _most_reversal(noise, length, least_lasting)
        self._generator = generator = np.random.Generator(np.random.SFC64(key))
        size = _POOL + length
        self._pools = np.array([generator.standard_normal(size), generator.exponential(size=size)])

    def __call__(self, shocks: Floats) -> None:
        self._shape = self._members, len(shocks) // self._members
        fields = self._shared(self._volatility())
        memory = self._autocorrelation()
        for coefficients in memory.values() if self._are_smooth else ():
            coefficients[1:] = abs(coefficients[1:])
        fields |= memory if self._are_smooth else self._shared(memory)
        noise = self._noise
        may_spike = noise.may_correlate and noise.has_root and not noise.has_seasonal_roots
        fields["spike"] = self._sometimes(0.04 * may_spike, self._between(-30, 30))
        fields["spike_time"] = self._between(0, 1)
        drifts = self._happens(0.5 * noise.may_drift)[:1]
        fields["drift"] = drifts * np.exp(self._between(-0.5, 4.0)[:1]) * self._between(-1, 1)
        colours = np.column_stack([fields[name].ravel() for name in Colour._fields])
        colour_rows.call(colours.view(np.int64), self._pools, shocks)

    def _between(self, low: float, high: float) -> Floats:
        return self._generator.uniform(low, high, self._shape)

    def _happens(self, chance: float) -> Flags:
        return self._between(0, 1) < chance

    def _sometimes(self, chance: float, values: Floats) -> Floats:
        return np.where(self._happens(chance), values, 0.0)

    def _shared(self, fields: dict[str, Floats]) -> dict[str, Floats]:
        shares = self._happens(_SHARED)[:1]
        return {name: np.where(shares, values[:1], values) for name, values in fields.items()}

    def _volatility(self) -> dict[str, Floats]:
        between, varies = self._between, self._happens(0.7)
        return {
            "step": self._sometimes(0.45, between(-1.7, 1.7)) * varies,
            "step_time": between(0, 1),
            "trend": self._sometimes(0.3, between(-2.2, 2.2)) * varies,
            "burst": self._sometimes(0.25, 4.2 * between(0, 1) ** 1.5) * varies,
            "burst_time": between(0, 1),
            "burst_reach": 0.2 * between(0, 1) ** 3,
            "wandering": self._sometimes(0.3, between(0, 0.8)) * varies,
            "wandering_rate": np.exp(between(math.log(0.01), math.log(0.3))),
            "tails": self._sometimes(0.3, between(0, 0.45)) * varies,
            "lull": self._sometimes(0.1, between(0.3, 3.0)) * varies,
            "place": between(0, 1),
        }

    def _autocorrelation(self) -> dict[str, Floats]:
        """Half are white. Most others are AR(1) or MA(1), or both, and a few reach further."""
        between, length = self._between, self._length
        scale, kind = _shortness(length), between(0, 1)
        kind *= self._noise.may_correlate
        ar = between(0, 1) * np.where(self._happens(0.4), -0.65 * scale, _most_persistence(length))
        ma = between(0, 1) * np.where(self._happens(0.7), -self._reversal, 0.65 * scale)
        kinds = [kind < 0.5, kind < 0.67, kind < 0.88, kind < 0.92]
        plain = {
            "ar": np.select(kinds, [0.0, ar, 0.0, between(-0.3, 0.6) * scale]),
            "ma": np.select(kinds, [0.0, 0.0, ma, between(-0.3, 0.4) * scale]),
        }
        has_long_lag = self._happens(_share_of_long_lags(self._noise, length))
        reaches = has_long_lag | ~kinds[-1]
        fields = {
            name: np.where(reaches, values, plain.get(name, 0.0))
            for name, values in self._with_a_far_lag(ar, ma).items()
        }
        long_lags = self._generator.choice(_LONG_LAGS, self._shape)
        return fields | {"far_lag": np.where(has_long_lag, long_lags, 2.0)}

    def _with_a_far_lag(self, ar: Floats, ma: Floats) -> dict[str, Floats]:
        """An AR or an MA. Its first lag shrinks, or the two could add up to a unit root.

        Without these, a correction takes any second autocorrelation for chance, and misreads it.
        """
        scale = _shortness(self._length)
        far = self._between(0.2, 0.55) * np.where(self._happens(0.45), -scale, scale)
        room = self._sometimes(0.6, 1 - abs(far) / 0.8)
        is_ar = self._happens(0.6)
        return {
            "ar": np.where(is_ar, room * ar, 0.0),
            "far_ar": np.where(is_ar, far, 0.0),
            "ma": np.where(is_ar, 0.0, room * ma),
            "far_ma": np.where(is_ar, 0.0, far),
        }
