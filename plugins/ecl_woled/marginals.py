"""The probability that a fluent holds: forward-backward over the chains, in logarithms.

A step is a matrix of four logarithms: from false to false, false to true, true to false, true to true.
"""

import numpy as np

from ecl.plugin.weighted import Numbers
from ecl_woled.chains import Links, Maps, Places, scan
from ecl_woled.weighting import UNIT

IMPOSSIBLE = 1e9
"""Stands for infinity, which cannot be subtracted from itself."""


def probability(log_odds: Numbers) -> Numbers:
    small = np.exp(-np.abs(log_odds))
    found: Numbers = np.where(log_odds > 0, 1, small) / (1 + small)
    return found


def _either(one: Numbers, other: Numbers) -> Numbers:
    """`np.logaddexp`, several times faster."""
    high, gap = np.maximum(one, other), np.minimum(one, other)
    gap -= high
    np.exp(np.maximum(gap, -40, out=gap), out=gap)
    gap += 1
    high += np.log(gap, out=gap)
    return high


def _then(first: Maps, second: Maps) -> Maps:
    return tuple(_either(first[i] + second[j], first[i + 1] + second[j + 2]) for i in (0, 2) for j in (0, 1))


def _matrices(links: Links) -> Maps:
    gain, start, end = (np.clip(part / UNIT, -IMPOSSIBLE, IMPOSSIBLE) for part in links)
    true, false = np.minimum(gain, 0), np.minimum(-gain, 0)
    return false, true - start, false - end, true


def forward(links: Links, firsts: Places, entering: Numbers | float = -IMPOSSIBLE) -> Numbers:
    """The log odds after each step, given the steps so far. The arguments are those of `leads`."""
    steps = _matrices(links)
    true, false = np.minimum(entering, 0), np.minimum(-entering, 0)
    for j in (0, 1):
        steps[j][firsts] = steps[j + 2][firsts] = _either(
            false + steps[j][firsts], true + steps[j + 2][firsts]
        )
    whole = scan(steps, _then)
    return whole[1] - whole[0]


def backward(links: Links, firsts: Places) -> Numbers:
    """What all the later steps of its chain add to the log odds after each step."""
    steps = _matrices(links)
    for part in steps:
        part[firsts] = 0
    whole = scan(tuple(np.roll(part, -1, axis=0)[::-1] for part in steps), lambda a, b: _then(b, a))
    return _towards_true(whole)[::-1]


def backward_within(links: Links, lookahead: int, count: int) -> Numbers:
    """What the next `lookahead` steps add to the log odds after each of the first `count`."""
    lookahead = min(lookahead, len(links.gain) - 1)
    # Past the end come steps of zeros, which favour neither state.
    room = count + lookahead
    span = tuple(
        np.pad(part[1 : room + 1], ((0, max(0, room + 1 - len(part))), (0, 0))) for part in _matrices(links)
    )
    true = false = np.zeros((count, links.gain.shape[1]))
    # Spans double in length. The binary digits of the lookahead say which are used, the furthest first.
    for width in (1 << digit for digit in range(lookahead.bit_length())):
        if lookahead & width:
            lookahead -= width
            own = [part[lookahead : lookahead + count] for part in span]
            false, true = (_either(own[i] + false, own[i + 1] + true) for i in (0, 2))
        if lookahead:
            span = _then(tuple(part[:-width] for part in span), tuple(part[width:] for part in span))
    return true - false


def _towards_true(steps: Maps) -> Numbers:
    return _either(steps[2], steps[3]) - _either(steps[0], steps[1])
