"""The linear rung: an outer approximation by linear rows, and a compiled branch and bound that re-solves it warm."""
