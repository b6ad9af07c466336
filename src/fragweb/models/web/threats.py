"""Extinction at e + μ × (share of consumers present) + ψ × (share of prey absent), bit by bit.

The shares are equal, so a cell may look at one consumer or prey, chosen at random. If that one
is a threat, a consumer present or a prey absent, the cell dies with the highest chance, and else
with e. Random bits choose among 2**n by a tree of multiplexers. A group of another size is
padded with members that never threaten, and its weight is raised to make up for them. If that
would take the highest chance above 1, the group is split into powers of two.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.kernels.bitboard import choose
from fragweb.kernels.jit import inline
from fragweb.kernels.random import ALL_BITS, thresholds
from fragweb.kernels.simd import STRIP_WORDS, Strip, load_strip, prefetch, splat_strip, store

_WORDS_AHEAD = 24  # three cache lines


class Group(NamedTuple):
    planes: list[int]
    each: float  # the extinction that one member adds
    by_absence: bool

    @property
    def depth(self) -> int:
        return (len(self.planes) - 1).bit_length()

    @property
    def weight(self) -> float:
        """With the padding."""
        return self.each * 2**self.depth

    @property
    def padding(self) -> float:
        return self.weight - self.each * len(self.planes)


class Threats(NamedTuple):
    first_group: np.ndarray  # [species], and where the last one's groups end
    depths: np.ndarray  # [species]: of its deepest tree
    first_member: np.ndarray  # [group], likewise
    members: np.ndarray  # their planes
    flips: np.ndarray  # [group]: all ones if absence is the threat
    takes_over: np.ndarray  # [group]: a threshold, for replacing the groups before it


def fitted(groups: Sequence[Group], room: float) -> list[Group]:
    """Split the groups until their weights, with the padding, sum to no more than `room`."""
    groups = list(groups)
    while sum(g.weight for g in groups) > room and any(g.padding for g in groups):
        worst = max(groups, key=lambda group: group.padding)
        groups.remove(worst)
        half = 2 ** (worst.depth - 1)
        groups += [worst._replace(planes=p) for p in (worst.planes[:half], worst.planes[half:])]
    return groups


def new_threats(by_species: Sequence[Sequence[Group]]) -> Threats:
    every = [group for groups in by_species for group in groups]
    weights = [np.array([group.weight for group in groups]) for groups in by_species]
    return Threats(
        np.cumsum([0, *map(len, by_species)]),
        np.array([max((group.depth for group in groups), default=0) for groups in by_species]),
        np.cumsum([0, *(len(group.planes) for group in every)]),
        np.array([plane for group in every for plane in group.planes], np.uint64),
        np.array([group.by_absence for group in every], np.uint64) * ALL_BITS,
        thresholds(np.concatenate([each / each.cumsum() for each in weights])),
    )


@inline
def _member(threats: Threats, member: int, planes: np.ndarray, word: int) -> Strip:
    plane = planes[threats.members[np.uint64(member)]]
    prefetch(plane, word + _WORDS_AHEAD)  # the processor cannot follow so many planes unaided
    return load_strip(plane, word)


@inline
def _one_of_group(
    threats: Threats, group: int, planes: np.ndarray, word: int, bits: np.ndarray, tree: np.ndarray
) -> Strip:
    first = threats.first_member[group]
    width = threats.first_member[group + 1] - first
    flip = threats.flips[group]
    if width == 1:
        return _member(threats, first, planes, word) ^ flip
    # The lowest level of the tree reads the planes themselves.
    bit = load_strip(bits[0], word)
    for pair in range(width >> 1):
        even = _member(threats, first + 2 * pair, planes, word)
        odd = _member(threats, first + 2 * pair + 1, planes, word)
        store(tree, pair * STRIP_WORDS, choose(bit, odd, even) ^ flip)
    if width & 1:
        last = _member(threats, first + width - 1, planes, word) ^ flip
        store(tree, (width >> 1) * STRIP_WORDS, last & ~bit)
    width = (width + 1) >> 1
    depth = 1
    while width > 1:
        store(tree, width * STRIP_WORDS, splat_strip(0))  # the padding
        width = (width + 1) >> 1
        bit = load_strip(bits[depth], word)
        for pair in range(width):
            even = load_strip(tree, 2 * pair * STRIP_WORDS)
            odd = load_strip(tree, (2 * pair + 1) * STRIP_WORDS)
            store(tree, pair * STRIP_WORDS, choose(bit, odd, even))
        depth += 1
    return load_strip(tree, 0)


@inline
def threatened(
    threats: Threats,
    species: int,
    planes: np.ndarray,
    word: int,
    bits: np.ndarray,
    takeovers: np.ndarray,
    tree: np.ndarray,
) -> Strip:
    """The cells of a strip whose chosen consumer or prey is a threat."""
    first = threats.first_group[species]
    threat = splat_strip(0)
    for group in range(first, threats.first_group[species + 1]):
        member = _one_of_group(threats, group, planes, word, bits, tree)
        if group == first:
            threat = member
        else:
            threat = choose(load_strip(takeovers[group - first], word), member, threat)
    return threat
