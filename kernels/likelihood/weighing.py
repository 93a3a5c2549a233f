"""Sum the evidence over the noises, for each outcome and number of terms.

Here the lanes hold eight noises of one series. So each series weighs only the noises that have a
chance for it, the likeliest first, and only with its own terms.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.likelihood.bound import BOUND_CELLS, fill_bounds, least_squares
from fastur.kernels.likelihood.evidence import (
    ABOUT_CELLS,
    EQUATION_CELLS,
    FIRST_SUM,
    HOPELESS,
    LEAST,
    LEAST_PRICE,
    SUM_CELLS,
    WHOLE,
    Data,
    shapes_of,
    weigh_pack,
)
from fastur.kernels.likelihood.noises import (
    FAMILY,
    FIRST_PACKS,
    MEMORY,
    PACKS,
    ROW_CELLS,
    THETA,
    WEIGHT,
)
from fastur.kernels.likelihood.packs import Prior, column_of, gathered, priors_of
from fastur.kernels.likelihood.priors import OUTCOMES
from fastur.kernels.likelihood.products import (
    EDGE_CELLS,
    FIRST_TERM,
    GROUPS,
    PRODUCT_CELLS,
    Columns,
    cross_products,
    turn_to_series,
    turn_to_thetas,
)
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    WIDTH,
    Real,
    any_lane,
    exp,
    lane,
    lane_total,
    largest_lane,
    log,
    maximum,
    minimum,
    where,
)
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, points_at, span_of

_LANE_NUMBERS = np.arange(float(WIDTH))
# In floats: the length that was planned for, where the packs of each number of differences stop
# having any weight, and what is known of one series' columns. Then come lanes.
PLANNED_LENGTH, _PACK_ENDS, _ABOUT = 0, 1, 4
_LANES_AT = _ABOUT + GROUPS * ABOUT_CELLS
_WORK_CELLS = max(EQUATION_CELLS, (4 * GROUPS + 6) ** 2)
_LANE_CELLS = 2 * PACKS + BOUND_CELLS + FIRST_SUM + SUM_CELLS + EDGE_CELLS + PRODUCT_CELLS
PLAN_CELLS = _LANES_AT + (_LANE_CELLS + _WORK_CELLS + 1) * WIDTH


class _Room(NamedTuple):
    pack_ends: Span
    handicaps: Span  # of each noise: its prior, as a factor on Q
    hopes: Span  # of each noise: the least Q that it could have, with all that it costs
    bounds: Span
    sums: Span
    edges: Span
    products: Span
    work: Span


@inline
def _room_in(plan: Span) -> _Room:
    handicaps = lanes_of(plan[_LANES_AT:])
    hopes = handicaps[PACKS:]
    bounds = hopes[PACKS:]
    sums = bounds[BOUND_CELLS:]
    edges = sums[FIRST_SUM + SUM_CELLS :]
    products = edges[EDGE_CELLS:]
    work = products[PRODUCT_CELLS:]
    return _Room(plan[_PACK_ENDS:], handicaps, hopes, bounds, sums, edges, products, work)


@jit
def plan_noises(prior: Prior, plan: Span) -> None:
    room = _room_in(plan)
    for differences in range(3):
        for pack in range(FIRST_PACKS[differences], FIRST_PACKS[differences + 1]):
            weight, memory = column_of(pack, WEIGHT), column_of(pack, MEMORY)
            priors = priors_of(prior, differences, weight, memory, column_of(pack, FAMILY))
            whole = priors[0] + priors[1] + priors[2]
            handicap = exp(log(whole) * (-2 / (prior.n - 1)))
            room.handicaps[pack] = where(whole > 0.0, handicap, math.inf)
            if any_lane(whole > 0.0):
                room.pack_ends[differences] = pack + 1


@inline
def _fill_hopes(data: Data, differences: int, room: _Room) -> float:
    """Gives the best. The factors that this leaves out of the evidence are at most about 1."""
    best = room.hopes.zero + math.inf
    for pack in range(FIRST_PACKS[differences], int(room.pack_ends[differences])):
        c = column_of(pack, 0), column_of(pack, 1), column_of(pack, 2), column_of(pack, 3)
        least = room.hopes.zero + math.inf
        for shapes in range(data.forced, shapes_of(data) + 1):
            squares = maximum(1e-300, least_squares(room.bounds, shapes, column_of(pack, THETA), c))
            least = minimum(squares * data.about[shapes * ABOUT_CELLS + LEAST_PRICE], least)
        room.hopes[pack] = least * room.handicaps[pack]
        best = minimum(room.hopes[pack], best)
    return -largest_lane(-best)


@inline
def _most_hopeful(hopes: Span, weighed: Real) -> tuple[Real, Real]:
    """The best that is left in each lane, and its pack. The packs `weighed` are struck out."""
    best = hopes.zero + math.inf
    chosen = pack = hopes.zero
    for number in range(len(hopes)):
        hope = hopes[number] = where(weighed == pack, math.inf, hopes[number])
        chosen = where(hope < best, pack, chosen)
        best = minimum(hope, best)
        pack += 1.0
    return best, chosen


@jit
def _weigh_series(
    data: Data, prior: Prior, no_chance: float, edges: Span, starts: Any, room: _Room
) -> Span:
    """Gives its sums, of which each lane has a part."""
    lanes, shapes = points_at(span_of(_LANE_NUMBERS), 0), shapes_of(data)
    turn_to_thetas(lanes, edges, room.products)
    fill_bounds(room.products, FIRST_TERM + shapes, room.work, room.bounds)
    likeliest, least = 0, math.inf
    for differences in range(3):
        hope = _fill_hopes(data, differences, room)
        if hope < least:
            likeliest, least = differences, hope

    sums = room.sums[: FIRST_SUM + (shapes - data.forced + 1) * OUTCOMES]
    fill(sums, 0.0)
    sums[LEAST] = sums[HOPELESS] = 1e300
    for turn in range(3):
        differences = (likeliest + turn) % 3
        first = FIRST_PACKS[differences]
        hopes = room.hopes[first : int(room.pack_ends[differences])]
        best, packs = _most_hopeful(hopes, hopes.zero - 1.0)
        while any_lane(best < sums[HOPELESS]):
            rows = ((packs + first) * WIDTH + lanes) * ROW_CELLS
            for i in range(WIDTH):
                starts[i] = int(lane(rows, i))
            pack = gathered(prior, differences, starts, hopes, best < math.inf)
            turn_to_thetas(pack.theta, edges, room.products)
            least_before = sums[LEAST]
            weigh_pack(data, pack, room.products, room.work, sums)
            if any_lane(sums[LEAST] < least_before):  # else the whole has grown little
                least_evidence = maximum(lane_total(sums[WHOLE]) * no_chance, 1e-300)
                sums[HOPELESS] = sums[LEAST] * exp(log(least_evidence) * (-2 / (data.n - 1)))
            best, packs = _most_hopeful(hopes, packs)
    return sums[FIRST_SUM:]


@inline
def _of_member(data: Data, member: int, shapes: int, about: Span) -> Data:
    about = about[: (shapes + 1) * ABOUT_CELLS]
    for cell in range(len(about)):
        about[cell] = lane(data.about[cell], member)
    return Data(
        about,
        data.n,
        lane(data.rise, member),
        lane(data.curvature, member),
        lane(data.head_weight, member),
        data.forced,
        lane(data.first_bend, member),
        lane(data.odds_of_trend, member),
        data.negligible,
    )


@jit
def weigh_all(
    data: Data, columns: Columns, prior: Prior, no_chance: float, plan: Span, work: Span, sums: Span
) -> None:
    """All but the `plan` have a lane for each series. `work` needs CORNER_CELLS."""
    room, starts = _room_in(plan), np.empty(WIDTH, np.int64)
    cross_products(columns, work, room.edges)
    fill(sums, 0.0)
    for member in range(columns.members):
        shapes = int(lane(columns.shapes, member))
        edges = turn_to_series(member, FIRST_TERM + shapes, work, room.edges, room.products)
        alone = _of_member(data, member, shapes, plan[_ABOUT:])
        parts = _weigh_series(alone, prior, no_chance, edges, span_of(starts), room)
        for cell in range(len(parts)):
            floats_of(sums[cell:])[member] = lane_total(parts[cell])
    keep_alive(starts)
