"""SDPA's sparse format: minimize c . y subject to y1 F1 + ... + ym Fm - F0 positive semidefinite."""

import os
import re
from collections.abc import Iterator

import numpy as np

from polypareto.conic.program import Cones, ConicProgram, Forms
from polypareto.errors import InputError


def parse_sdpa(text: str) -> ConicProgram:
    """The program that a `.dat-s` text states."""
    lines = [line for line in text.splitlines() if line.strip() and line.lstrip()[0] not in '*"']
    fields = [re.findall(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?", line.partition("=")[0]) for line in lines]
    try:
        unknowns, blocks = int(fields[0][0]), int(fields[1][0])
        numbers = np.array([number for line in fields[2:] for number in line], float)
        sizes, cost = numbers[:blocks].astype(int), numbers[blocks : blocks + unknowns]
        entries = numbers[blocks + unknowns :].reshape(-1, 5)
    except (IndexError, ValueError):
        raise InputError("not a program in SDPA's sparse format") from None
    matrix, block, i, j = entries[:, :4].astype(int).T
    value = np.where(matrix == 0, -entries[:, 4], entries[:, 4])
    patterns, semidefinite, diagonal = [], [], []
    for number, size in enumerate(sizes, 1):
        here = block == number
        low, high = np.minimum(i[here], j[here]) - 1, np.maximum(i[here], j[here]) - 1
        if size <= 1:
            diagonal.append(_forms(low, abs(size), matrix[here], value[here]))
        elif here.any():
            filled, form = np.unique(low * size + high, return_inverse=True)
            pattern = np.full((size, size), -1)
            pattern[filled // size, filled % size] = pattern[filled % size, filled // size] = np.arange(len(filled))
            patterns.append(pattern)
            semidefinite.append(_forms(form, len(filled), matrix[here], value[here]))
    return ConicProgram(np.append(0.0, cost), Forms.stack(semidefinite + diagonal), Cones(patterns))


def _forms(form: np.ndarray, count: int, column: np.ndarray, value: np.ndarray) -> Forms:
    order = np.argsort(form, kind="stable")
    return Forms.of(np.searchsorted(form[order], np.arange(count + 1)), column[order], value[order])
