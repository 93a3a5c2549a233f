"""Number, group and check the rows of a long table, each in one pass."""

from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry

_READ, _WRITTEN = array("int64"), array("int64", writable=True)
_GOLDEN = -7046029254386353131  # 2⁶⁴ over the golden ratio, which spreads evenly spaced keys


@entry(_READ, INTEGER, _WRITTEN, _WRITTEN, _WRITTEN, _WRITTEN)
def number_keys(
    keys: Integers, bits: int, slots: Integers, known: Integers, firsts: Integers, codes: Integers
) -> int:
    """Number keys by first appearance, in a hash table of 2**bits slots that start as -1.

    Gives how many there are, or -1 if `firsts`, the row where each appears, has no more room.
    `known` gets the keys themselves, close enough together to stay in the cache.
    """
    count, code, mask = 0, 0, (1 << bits) - 1
    key = 0
    for row in range(len(keys)):
        if row == 0 or keys[row] != key:
            key = keys[row]
            code += 1  # times mostly come again in the order that they first came in
            if code >= count or known[code] != key:
                slot = (key * _GOLDEN >> (64 - bits)) & mask
                while slots[slot] >= 0 and known[slots[slot]] != key:
                    slot = (slot + 1) & mask
                if slots[slot] < 0:
                    if count == len(firsts):
                        return -1
                    slots[slot], known[count], firsts[count] = count, key, row
                    count += 1
                code = slots[slot]
        codes[row] = code
    return count


@entry(_READ, _READ, _WRITTEN, _WRITTEN)
def tally_rows(
    codes: Integers, ticks: Integers, lengths: Integers, latest: Integers
) -> tuple[bool, bool]:
    """Count each series' rows. Gives whether they are grouped, and whether their ticks rise."""
    grouped = rising = True
    code, start, previous = -1, 0, 0
    for row in range(len(codes)):
        if codes[row] != code:  # the tallies are touched once for each run of a series' rows
            if code >= 0:
                latest[code], lengths[code] = previous, lengths[code] + row - start
            grouped &= codes[row] > code
            code, start = codes[row], row
            rising &= lengths[code] == 0 or ticks[row] > latest[code]
        else:
            rising &= ticks[row] > previous
        previous = ticks[row]
    if code >= 0:
        lengths[code] += len(codes) - start
    return grouped, rising


@entry(_READ, _WRITTEN, _WRITTEN)
def group_rows(codes: Integers, places: Integers, order: Integers) -> None:
    """A counting sort. `places` starts as each series' offset."""
    for row in range(len(codes)):
        order[places[codes[row]]] = row
        places[codes[row]] += 1


@entry(_READ, _READ, _WRITTEN, _WRITTEN)
def find_steps(ticks: Integers, offsets: Integers, steps: Integers, absent: Integers) -> None:
    """Each series' step, or 0 if it is irregular, and how many of its dates are absent.

    A series is regular if most of its steps are the least, the others are multiples of it, and
    it has at least half of its dates.
    """
    for series in range(len(steps)):
        start, stop = offsets[series], offsets[series + 1]
        step = most = ticks[start + 1] - ticks[start] if stop - start > 1 else 1
        earlier, later = ticks[start:stop], ticks[start + 1 : stop]
        for t in range(len(later)):
            step, most = min(step, later[t] - earlier[t]), max(most, later[t] - earlier[t])
        longer = missing = rest = 0
        for t in range(len(later) if most > step else 0):
            gap = later[t] - earlier[t]
            if gap != step:
                longer, missing, rest = longer + 1, missing + gap // step - 1, rest | gap % step
        regular = rest == 0 and 2 * longer < stop - start and missing <= stop - start
        steps[series], absent[series] = step * regular, missing * regular
