"""Small files written out in a test, and what reading them should warn of."""

import re

A, B, YEARS = [1.5, 1.7, 1.6, 1.9], [3, 1, 2, 7], range(2001, 2005)


def lines(template, *columns):
    return "|".join(template.format(*row) for row in zip(*columns, strict=True))


def assert_problems(data, patterns):
    assert len(data.problems) == len(patterns), data.problems
    assert all(re.search(*pair) for pair in zip(patterns, data.problems, strict=True))
