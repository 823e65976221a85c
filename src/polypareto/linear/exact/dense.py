"""Dense square systems of rationals: by FLINT if that is quick, or else by a lifting that can be interrupted."""

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat

from polypareto.linear.exact.meter import Meter
from polypareto.linear.exact.numbers import Rational, bits_of, whole
from polypareto.linear.halting import check_budget
from polypareto.runtime.budget import check_time_for

# Measured: a solve takes about this long for each product of a row, a column, a row again, and a bit of an entry.
_SECONDS_A_BIT = 7e-10
_SECONDS_AN_ENTRY = 3e-7  # to hand it to FLINT
_SECONDS_A_MODULAR_PRODUCT = 1.5e-9
_LONGEST_CALL = 0.2  # seconds: FLINT holds the interpreter, so that not even Ctrl-C ends a call
_PRIME = 2**61 - 1  # fits a machine word


class Singular(Exception):
    """The matrix has no inverse."""


class DenseSystem:
    def __init__(self, rows: list[list[Rational]], meter: Meter) -> None:
        self._meter, size = meter, len(rows)
        meter.spend(size * size * _SECONDS_AN_ENTRY)
        self._matrix = fmpq_mat(rows)
        self._bits = bits_of(whole(rows[0])[0] + whole(rows[-1])[0]) + size.bit_length()

    def solve(self, right: list[Rational], transposed: bool) -> list[Rational]:
        """Raises Singular."""
        size, matrix = len(right), self._matrix.transpose() if transposed else self._matrix
        seconds = seconds_to_solve(size, self._bits, bits_of(right))
        self._meter.spend(seconds, in_one_step=seconds <= _LONGEST_CALL)
        try:
            if seconds > _LONGEST_CALL:
                return _lifted(matrix, right, self._meter)
            return matrix.solve(fmpq_mat(size, 1, right)).entries()
        except ZeroDivisionError:
            raise Singular from None


def seconds_to_solve(size: int, bits: int, bits_on_the_right: int) -> float:
    return _SECONDS_A_BIT * size**2 * (size * bits + bits_on_the_right)


def _lifted(matrix: fmpq_mat, right: list[Rational], meter: Meter) -> list[Rational]:
    """Dixon's method: the solution's digits to a prime base, until fractions that have them solve the system."""
    size = len(right)
    check_time_for(size**2 * _SECONDS_AN_ENTRY + size**3 * _SECONDS_A_MODULAR_PRODUCT)
    (table, scale), (goal, divisor) = matrix.numer_denom(), fmpq_mat(size, 1, right).numer_denom()
    inverse = nmod_mat(table, _PRIME).inv()
    residual, digits, modulus, next_try = goal, fmpz_mat(size, 1), fmpz(1), 0
    while True:
        check_budget(meter.budget)
        digit = fmpz_mat(size, 1, list(map(int, (inverse * nmod_mat(residual, _PRIME)).entries())))
        residual = fmpz_mat(size, 1, [entry // _PRIME for entry in (residual - table * digit).entries()])
        digits, modulus = digits + digit * modulus, modulus * _PRIME
        if modulus.bit_length() < next_try:
            continue
        next_try = modulus.bit_length() * 5 // 4  # so that little is lifted in vain, and few tries fail
        if (found := _fractions(digits.entries(), modulus, meter)) is None:
            continue
        numerators, denominator = found
        if table * fmpz_mat(size, 1, numerators) == goal * denominator:
            solution = []
            for numerator in numerators:
                check_budget(meter.budget)
                solution.append(fmpq(numerator * scale, denominator * divisor))
            return solution


def _fractions(residues: list[Rational], modulus: Rational, meter: Meter) -> tuple[list[Rational], Rational] | None:
    """Short numerators and one short denominator whose quotients have these residues, if there are any."""
    largest, denominator = (modulus // 2).isqrt(), fmpz(1)
    for residue in residues:
        # Euclid's algorithm, stopped halfway. Once the denominator is complete, it ends in a step or two.
        before, remainder, factor_before, factor = modulus, residue * denominator % modulus, fmpz(0), fmpz(1)
        while remainder > largest:
            check_budget(meter.budget)
            quotient, rest = divmod(before, remainder)
            before, remainder, factor_before, factor = remainder, rest, factor, factor_before - quotient * factor
        if (denominator := denominator * abs(factor)) > largest:
            return None
    half = modulus // 2
    return [(residue * denominator + half) % modulus - half for residue in residues], denominator
