"""Eight series side by side in one SIMD value.

A kernel is written as scalar code and compiled for `float64` or for `LANES`. Each lane goes
through the same operations in the same order as a lone float, so a series' result cannot
depend on its neighbours. LLVM splits the vectors on CPUs with narrower registers.
"""

from collections.abc import Callable
from typing import TypeAlias

from fastur.kernels.runtime.compiler import primitive

WIDTH = 8

# What a type checker sees. In compiled code each is one value or WIDTH of them.
Real: TypeAlias = float
Mask: TypeAlias = bool

sqrt: Callable[[Real], Real] = primitive("sqrt")
log: Callable[[Real], Real] = primitive("log")
exp: Callable[[Real], Real] = primitive("exp")
floor: Callable[[Real], Real] = primitive("floor")
absolute: Callable[[Real], Real] = primitive("absolute")
# Both give their second argument when either is NaN.
minimum: Callable[[Real, Real], Real] = primitive("minimum")
maximum: Callable[[Real, Real], Real] = primitive("maximum")
# left * right + addend, in one instruction where the CPU has it.
fma: Callable[[Real, Real, Real], Real] = primitive("fma")
where: Callable[[Mask, Real, Real], Real] = primitive("where")
any_lane: Callable[[Mask], bool] = primitive("any_lane")
lane: Callable[[Real, int], float] = primitive("lane")
largest_lane: Callable[[Real], float] = primitive("largest_lane")
# The next two are for lanes that hold the parts of one series' work, and not eight series.
lane_total: Callable[[Real], float] = primitive("lane_total")
# Each lane gets the lane of the first argument whose number it has in the second.
picked: Callable[[Real, Real], Real] = primitive("picked")
