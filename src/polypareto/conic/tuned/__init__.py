"""The default solver: a homogeneous primal-dual interior-point method that uses the structure of moment matrices."""
