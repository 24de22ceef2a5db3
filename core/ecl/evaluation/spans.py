"""Arithmetic on stretches of time. A list of them is in order, and none overlaps another."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import TypeAlias

Span: TypeAlias = tuple[float, float]
"""A start, and an end that is no part of it."""


def runs(ticks: Sequence[int]) -> list[tuple[int, int]]:
    """Convert sorted ticks to spans. The cost follows the number of spans."""
    found, first = [], 0
    while first < len(ticks):
        stop = bisect_right(range(len(ticks)), ticks[first] - first, first, key=lambda n: ticks[n] - n)
        found.append((ticks[first], ticks[stop - 1] + 1))
        first = stop
    return found


def extend(spans: list[Span], later: Iterable[Span]) -> list[Span]:
    """Add spans that start no sooner than the last, joining those that touch."""
    for start, end in later:
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        elif start < end:
            spans.append((start, end))
    return spans


def union(*lists: Iterable[Span]) -> list[Span]:
    return extend([], sorted(span for spans in lists for span in spans))


def touching(span: Span, others: Sequence[Span]) -> Iterator[Span]:
    """Yield those of the others that overlap the span."""
    for place in range(bisect_right(others, span[0], key=itemgetter(1)), len(others)):
        if others[place][0] >= span[1]:
            return
        yield others[place]


def common(spans: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    return [(max(own[0], start), min(own[1], end)) for own in spans for start, end in touching(own, others)]


def without(spans: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    left = []
    for start, end in spans:
        for first, last in touching((start, end), others):
            left.append((start, first))
            start = last
        left.append((start, end))
    return [(start, end) for start, end in left if start < end]


def hull(spans: Sequence[Span]) -> Span:
    """Return the span from the first start to the last end. The spans need not be in order."""
    return min(spans)[0], max(end for _, end in spans)


def length(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans)


def bridged(spans: Iterable[Span], known: Sequence[Span]) -> list[Span]:
    """Return the spans, joining those that only unknown time separates."""
    joined: list[Span] = []
    for start, end in spans:
        if joined and not any(touching((joined[-1][1], start), known)):
            start = joined.pop()[0]
        joined.append((start, end))
    return joined
