"""The noises that `slope.py` weighs: their roots, their prior, and what whitening makes of a line.

All of it depends on the length alone, so it is planned once for many series.
"""

import math

from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.span import Span

# The prior's weights: of ρ = 1 and ρ = 0; and of no second root, of φ and of θ.
UNIT_ROOT, WHITE = 0.6, 0.04
PLAIN, SECOND_ROOT, MOVING_AVERAGE = 0.6, 0.25, 0.15
LEAST_ROOT = -0.7
MOST_ROOTS = 128
HIDDEN_THETA = 0.62  # that of a walk plus white noise of twice its step
# A noise's record has six numbers for the regression, and then those that whiten a series.
SHARE, VARIANCE, MEAN, PRECISION, WEIGHT, IN_LEVELS, OWN = range(7)
RECORD = OWN + 7


@jit
def roots(n: int, out: Span) -> int:
    """From 1 down through 0: evenly in their arc cosine, two standard errors apart.

    A long series has them no closer than the interval needs. `out` gets each, and its width.
    Gives how many there are. Python can call this too.
    """
    angle, count, step = 0.0, 0, 0.0
    while angle < math.pi / 2:
        out[2 * count], step = angle, max(min(2 / math.sqrt(n), 0.25), 0.08 * angle)
        out[2 * count + 1], angle, count = step, angle + step, count + 1
    shrink = math.pi / 2 / angle
    while math.cos(angle * shrink) >= LEAST_ROOT:
        out[2 * count], out[2 * count + 1], angle, count = angle, step, angle + step, count + 1
    for i in range(count):
        root = math.cos(out[2 * i] * shrink)
        out[2 * i], out[2 * i + 1] = root if abs(root) > 1e-9 else 0.0, out[2 * i + 1] * shrink
    return count


@inline
def most_theta(n: int) -> float:
    """Beyond it, a unit root cannot be told from white noise, and would take the test's power."""
    return min(max(1 - 25 / n, 0.3), 0.95)


@inline
def prior_of_hidden_walk(n: int) -> float:
    """The weight that robust p-values add for a walk under noise. Python can call this too.

    It is about the least that holds false trends to 10%, since it costs power against white noise.
    In the shortest series the plain walk does that alone, and in long ones the grid's own θ.
    """
    return max(min((n - 22) / 300, 0.1, (120 - n) / 500), 0.0)


@inline
def prior(rho: float, width: float, second: float, second_width: float, moving: bool) -> float:
    """Python can call this too. Second roots are the likelier, the nearer they are to 0."""
    share = UNIT_ROOT if rho == 1.0 else (1 - UNIT_ROOT) * width / math.acos(LEAST_ROOT)
    if second == 0.0:
        return (share + WHITE * (rho == 0.0)) * PLAIN
    density = second_width * (1 - abs(second))
    return share * density * (MOVING_AVERAGE / (math.pi / 2 - 1) if moving else SECOND_ROOT)


@inline
def _regression(cc: float, ct: float, tt: float, volume: float, chance: float, out: Span) -> None:
    """From products of the whitened constant and time, and the covariance's determinant."""
    precision = tt - ct * ct / cc
    out[SHARE], out[VARIANCE], out[MEAN], out[PRECISION] = ct / cc, 1 / precision, 1 / cc, precision
    out[WEIGHT] = chance / math.sqrt(volume * cc * precision)


@inline
def _share_in_levels(n: int, kept: float, precision: float) -> float:
    """How much of the precision comes from levels, of which whitening keeps the share `kept`.

    Levels tell most at the series' ends. The rest comes from the steps, which all tell alike.
    """
    return min(square(kept) * n * (float(n) * n - 1) / 12 / precision, 1.0)


@jit
def plan_autoregressions(n: int, grid: Span, records: Span) -> int:
    """From the third point on, the whitened series is Δ²y + b Δyₜ₋₁ + a yₜ₋₁. Gives the count."""
    rows, count = n - 2.0, 0
    of_t, of_tt = rows * (rows - 1) / 2, rows * (rows - 1) * (2 * rows - 1) / 6
    for i in range(0, len(grid), 2):
        for j in range(2, len(grid), 2):
            rho, phi = grid[i], grid[j]
            if phi != 0.0 and (phi > rho or rho <= 0.0):  # it is there with the roots swapped
                continue
            a, b, first = (1 - rho) * (1 - phi), 1 - rho * phi, (rho + phi) / (1 + rho * phi)
            # The weights of the first two rows. A unit root leaves the first to the constant.
            w1, kept, start = 1 - square(rho * phi), 1 - first, a + b
            w0 = 1.0 if i == 0 else w1 * (1 - first * first)
            out, count = records[RECORD * count :], count + 1
            _regression(
                w0 + w1 * kept * kept + a * a * rows,
                w1 * kept + a * (a * of_t + start * rows),
                w1 + a * a * of_tt + start * (2 * a * of_t + start * rows),
                1 / (w0 * w1),
                prior(rho, grid[i + 1], phi, grid[j + 1], False),
                out,
            )
            out[IN_LEVELS] = _share_in_levels(n, a, out[PRECISION])
            own = out[OWN:]
            own[0], own[1], own[2], own[3], own[4] = a, b, first, w0, w1
            own[5], own[6] = w1 * kept, start
    return count


@jit
def plan_moving_average(n: int, rho: float, theta: float, chance: float, out: Span) -> None:
    """With zₜ₊₁ = yₜ + θ zₜ, the whitened series is Δz + (1 - ρ) z, less a start that fades."""
    of_t, of_tt = n * (n - 1) / 2, n * (n - 1.0) * (2 * n - 1) / 6
    gain, fading = 1 / (1 - theta), theta ** float(n)
    h1, hh = (1 - fading) * gain, (1 - square(fading)) / (1 - square(theta))  # of h = θᵗ
    ht = (h1 - 1 - (n - 1) * fading) * gain
    # The whitened constant is u + (1 - u) θᵗ, and time is u t + v (1 - θᵗ).
    u = (1 - rho) * gain
    v, w = (1 - u) * gain, 1 - u
    ch, th = u * h1 + w * hh, u * ht + v * (h1 - hh)
    start = 0.0 if rho == 1.0 else square(rho - theta) / (1 - rho * rho)  # its variance
    pull = start / (1 + start * hh)
    _regression(
        u * (u * n + w * h1) + (w - pull * ch) * ch,
        u * (u * of_t + v * (n - h1)) + (w - pull * ch) * th,
        u * (u * of_tt + 2 * v * (of_t - ht)) + v * v * (n - 2 * h1 + hh) - pull * th * th,
        1 + start * hh,
        chance,
        out,
    )
    out[IN_LEVELS] = _share_in_levels(n, u, out[PRECISION])
    own = out[OWN:]
    own[0], own[1], own[2], own[3], own[4] = 1 - rho, u, v, pull, fading
    own[5], own[6] = w - pull * ch, -v - pull * th


@jit
def plan_moving_averages(n: int, grid: Span, records: Span) -> None:
    """Each θ with each greater ρ, and last the hidden walk."""
    count = 0
    for j in range(2, len(grid), 2):
        theta = grid[j]
        if not 0.0 < theta <= most_theta(n):
            continue
        for i in range(0, j, 2):
            chance = prior(grid[i], grid[i + 1], theta, grid[j + 1], True)
            plan_moving_average(n, grid[i], theta, chance, records[RECORD * count :])
            count += 1
    plan_moving_average(n, 1.0, HIDDEN_THETA, prior_of_hidden_walk(n), records[RECORD * count :])
