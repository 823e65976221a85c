"""A kernel reads and writes a record through its reference as NumPy does."""

import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polypareto.compiled.references import Reference


class Record(NamedTuple):
    line: np.ndarray
    table: np.ndarray
    block: np.ndarray
    lengths: np.ndarray


def shuffle(record, i, j, k):
    """Every kind of index, on arrays of three types."""
    record.lengths[0], record.lengths[1], record.lengths[2] = len(record.line), len(record.table), len(record.table[0])
    record.lengths[3], record.lengths[4] = len(record.block[0]), len(record.block[0, 0])
    plane, row = record.block[i], record.block[i, j]
    record.block[i, j, k] += record.table[j, k] + record.line[k]
    plane[0, k] -= row[0]
    plane[j][0] = 0.5 * record.block[record.line[0], j][k]
    record.table[j][0] = record.table[0, k] * 3
    record.line[k] = record.table[j, 0] % 7
    return row[k] + record.block[i][j, 0]


compiled = numba.njit(shuffle)


def record_of(seed, shape):
    rng = np.random.default_rng(seed)
    line = rng.integers(shape[0], size=shape[2]).astype(np.uint32)
    return Record(line, rng.integers(-99, 99, shape[1:]), rng.normal(size=shape), np.zeros(5, np.int64))


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.tuples(*[st.integers(1, 6)] * 3), st.sampled_from([compiled, shuffle]))
def test_reading_and_writing_agree_with_numpy(seed, shape, function):
    ours, theirs = record_of(seed, shape), record_of(seed, shape)
    index = np.random.default_rng(seed).integers(shape).tolist()
    assert function(Reference(ours), *index) == shuffle(theirs, *index)
    assert all(map(np.array_equal, ours, theirs))


def test_a_reference_keeps_its_arrays_alive():
    reference = Reference(record_of(0, shape := (40, 50, 60)))
    gc.collect()
    assert compiled(reference, 39, 49, 59) == shuffle(record_of(0, shape), 39, 49, 59)


def test_an_array_with_gaps_is_refused():
    record = record_of(0, (2, 3, 4))
    with pytest.raises(AssertionError):
        Reference(record._replace(table=record.table[:, ::2]))
