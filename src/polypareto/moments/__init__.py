"""Moment and sum-of-squares programs."""
