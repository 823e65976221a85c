"""Sets of limits as the bits of an integer.

The quantities are the variables, the rows, and for each objective how far a value lies above it, which is at least 0.
Bit 2 i stands for the lower limit of quantity i, and bit 2 i + 1 for its upper. A face is the set of the limits that
hold on it: with n variables and q objectives, a vertex of the upper image has n + q, and a facet n + 1.
"""

import numpy as np


class Impassable(Exception):
    """The walk has met a tie, an endless edge, or a sign that floats cannot tell."""


def unpacked(masks: list[int], quantities: int) -> np.ndarray:
    """Flags by mask, quantity and side.

    >>> unpacked([0b1001], 2).tolist()
    [[[True, False], [False, True]]]
    """
    length = quantities // 4 + 1
    octets = np.frombuffer(b"".join([mask.to_bytes(length, "little") for mask in masks]), np.uint8)
    flags = np.unpackbits(octets.reshape(len(masks), length), axis=1, count=2 * quantities, bitorder="little")
    return flags.view(bool).reshape(len(masks), quantities, 2)


def quantity_of(bit: int) -> int:
    return (bit.bit_length() - 1) >> 1
