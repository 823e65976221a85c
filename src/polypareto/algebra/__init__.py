"""Exact polynomials, sums of ratios, and the parser that reads them from text."""
