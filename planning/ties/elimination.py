"""The count of spanning trees of a large, sparse network, in exact integers.

The matrix of thousands of ties' cycles is dense, and its determinant takes many minutes. The
network's own matrix is sparse: most buses are eliminated one by one, as in a star-mesh transform.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from flint import fmpq, fmpz, nmod_mat

ROOT = -1
_MOST_NEIGHBOURS = 24  # beyond, the fractions grow long, and the rest is quicker as a dense matrix
_PRIME_BITS = 62

Line = tuple[int, int]
Links = dict[int, dict[int, fmpq]]  # between two buses, the number of lines or what stands for them


def spanning_trees(lines: Iterable[Line], added: Sequence[Line] = ()) -> list[int]:
    """Of a connected network that has the bus `ROOT`, with the first 0, 1, 2, ... added lines."""
    links: Links = {ROOT: {}}
    for one, other in lines:
        if one != other:
            _join(links, one, other, fmpq(1))
    factor = _eliminate(links, {ROOT, *(bus for line in added for bus in line)})
    place = {bus: at for at, bus in enumerate(bus for bus in links if bus != ROOT)}
    if not place:
        return [int(factor.p)] * (len(added) + 1)
    degrees = {bus: sum(links[bus].values(), fmpq(0)) for bus in place}
    entries = [(place[bus], place[bus], degree) for bus, degree in degrees.items()]
    entries += [
        (at, place[other], -weight)
        for bus, at in place.items()
        for other, weight in links[bus].items()
        if other != ROOT
    ]
    ends = [[(bus == one) - (bus == other) for one, other in added] for bus in place]
    # Hadamard: the determinant of a positive definite matrix is at most its diagonal's product.
    more = Counter(bus for line in added for bus in line)
    most = math.prod((degree + more[bus] for bus, degree in degrees.items()), start=factor)

    # The counts are whole numbers, so their remainders by enough primes give them.
    counts, modulus = [0] * (len(added) + 1), 1
    for prime in _primes():
        if modulus > most:
            break
        if remainders := _remainders(factor, entries, ends, prime):
            inverse = pow(modulus, -1, prime)
            for at, remainder in enumerate(remainders):
                counts[at] += modulus * ((remainder - counts[at]) * inverse % prime)
            modulus *= prime
    return counts


def _join(links: Links, one: int, other: int, weight: fmpq) -> None:
    own = links.setdefault(one, {})
    own[other] = links.setdefault(other, {})[one] = own[other] + weight if other in own else weight


def _eliminate(links: Links, kept: set[int]) -> fmpq:
    """Those with fewest neighbours first. The count is the result times that of what is left."""
    factor = fmpq(1)
    waiting = sorted((len(own), bus) for bus, own in links.items() if bus not in kept)
    while waiting and waiting[0][0] <= _MOST_NEIGHBOURS:
        count, bus = heapq.heappop(waiting)
        if bus not in links or len(links[bus]) != count:
            continue
        around = list(links.pop(bus).items())
        total = sum((weight for _, weight in around), fmpq(0))
        factor *= total
        for at, (one, weight) in enumerate(around):
            del links[one][bus]
            share = weight / total
            for other, its_weight in around[:at]:
                _join(links, one, other, share * its_weight)
        for other, _ in around:
            if other not in kept:
                heapq.heappush(waiting, (len(links[other]), other))
    return factor


def _remainders(
    factor: fmpq, entries: list[tuple[int, int, fmpq]], ends: list[list[int]], prime: int
) -> list[int]:
    """Of the counts; none for a prime that divides a denominator or a count."""
    if factor.q % prime == 0 or any(weight.q % prime == 0 for _, _, weight in entries):
        return []
    matrix = nmod_mat(len(ends), len(ends), prime)
    for row, column, weight in entries:
        matrix[row, column] = weight
    counts = [int(matrix.det() * factor)]
    if not counts[0]:
        return []
    if not ends[0]:
        return counts
    # Each added line multiplies the count by 1 + the resistance between its ends, as it then is.
    sides = nmod_mat(ends, prime)
    between = (sides.transpose() * matrix.solve(sides)).tolist()
    resistances = np.array([list(map(int, row)) for row in between], object)
    while len(resistances):
        if not (gain := (1 + resistances[0, 0]) % prime):
            return []
        counts.append(counts[-1] * gain % prime)
        shares = resistances[0, 1:] * pow(gain, -1, prime) % prime
        resistances = (resistances[1:, 1:] - np.outer(resistances[1:, 0], shares)) % prime
    return counts


def _primes() -> Iterator[int]:
    return (number for number in range(2**_PRIME_BITS - 1, 2, -2) if fmpz(number).is_prime())
