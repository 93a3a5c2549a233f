"""The largest modulus among the roots of an autoregression: the rate at which a shock fades.

The autoregression is xₜ = Σ a[j] xₜ₋₁₋ⱼ. Zeros at the end of `a` change no bit of a result, so
lanes may have different orders.
"""

from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, absolute, any_lane, fma, maximum, where
from fastur.kernels.runtime.span import Span

_NEWTON_STEPS = 8
_HALVINGS = 32
_TOLERANCE = 1e-9


@inline
def _real_root(a: Span) -> tuple[Real, Mask]:
    """The modulus of one real root, if Newton's method finds a zero of 1 - Σ a[j] Lʲ⁺¹ from 1."""
    at = a.zero + 1.0
    step = a.zero
    for _ in range(_NEWTON_STEPS):
        inner = slope = a.zero
        for j in range(len(a) - 1, -1, -1):
            slope = fma(slope, at, inner)
            inner = fma(inner, at, a[j])
        step = fma(inner, at, -1.0) / fma(slope, at, inner)
        at -= step
    return 1.0 / absolute(at), absolute(step) < _TOLERANCE * absolute(at)


@jit
def partial_autocorrelations(a: Span, radius: Real, work: Span) -> Mask:
    """Into `work`, with the roots divided by the radius.

    Gives Schur and Cohn's test: no root is beyond the radius if all these are within ±1.
    """
    shrink = 1.0 / radius
    scale = shrink
    for j in range(len(a)):
        work[j] = a[j] * scale
        scale *= shrink
    within = radius > 0.0
    for order in range(len(a) - 1, -1, -1):
        last = work[order]
        within &= absolute(last) < 1.0
        inverse = 1.0 / fma(-last, last, 1.0)
        for j in range((order + 1) // 2):
            near, far = work[j], work[order - 1 - j]
            work[j] = fma(last, far, near) * inverse
            work[order - 1 - j] = fma(last, near, far) * inverse
    return within


@jit
def largest_root(a: Span, work: Span) -> Real:
    """It is nearly always the real root next to 1, so bisection is seldom needed."""
    guess, found = _real_root(a)
    found &= partial_autocorrelations(a, guess * (1.0 + _TOLERANCE), work)
    guess = where(found, guess, -1.0)
    if not any_lane(guess < 0.0):
        return guess
    low = high = a.zero
    for j in range(len(a)):
        high += absolute(a[j])
    high = maximum(high, 1.0)
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        within = partial_autocorrelations(a, middle, work)
        low = where(within, low, middle)
        high = where(within, middle, high)
    return where(found, guess, high)
