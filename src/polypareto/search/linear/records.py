"""The arrays in which the kernels of the linear rung get a model, and keep a dive."""

from typing import NamedTuple

from polypareto.conic.program import Floats, Indices

# Column 0 is the height t that is minimized, and column 1 is the constant 1.
HEIGHT, ONE, FIRST_VARIABLE = range(3)
# The fields of Model.definitions. result = left * right, left^2, or the function with the code `right` at left.
KIND, RESULT, LEFT, RIGHT, NEEDS, SWITCH, DEFINITION_FIELDS = range(7)
PRODUCT, SQUARE, FUNCTION = range(3)
FROM_BELOW, FROM_ABOVE = 1, 2  # the bits of NEEDS: which estimators of the result matter
# The fields of Model.shapes, for functions: over the root's range, the sign of the slope if it has one, the range of
# the second derivative, and the size of the third.
EXPONENT, RISING, LEAST_BEND, MOST_BEND, THIRD, SHAPE_FIELDS = range(6)
# The vectors of Model.columns.
DOMAIN, CAN_SPLIT, FIRST_VALUE, END_OF_VALUES, FIRST_WATCHER, END_OF_WATCHERS, END_OF_SOURCES, COLUMN_VECTORS = range(8)
CONTINUOUS, INTEGER, LISTED = range(3)
# The fields of Model.cones, whose matrices lie row by row in Model.numbers, each followed by its slack.
FIRST_MEMBER, MEMBERS, FORMS, FIRST_NUMBER, CONE_FIELDS = range(5)
# The entries of Model.marks: the objectives come first among the rows, then their targets, the pool, and the slots.
OBJECTIVES, FIRST_POOLED, CUTOFF, END_OF_POOL, FIRST_SLOT, NEXT_SLOT, QUEUE_HEAD, QUEUE_END, MARKS = range(9)


class Model(NamedTuple):
    """What a linear program leaves out: the nonlinear definitions of its columns, their domains, and cones."""

    definitions: Indices
    shapes: Floats
    columns: Indices
    watchers: Indices  # of each column: the rows that hold it, and its definitions, counted on from the last row;
    # and then, for a column that follows from a few of the user's variables, those
    cones: Indices
    members: Indices  # the columns of each cone
    numbers: Floats  # the matrices of cones, and the values of listed columns
    owners: Indices  # by row: the definition that an estimator's bounds follow, or -1
    touching: Floats  # by row: the point at which it was fitted
    queue: Indices  # of propagation: a ring, and then for each row and definition whether it waits
    marks: Indices


# The fields of Dive.nodes and Dive.facts. Each node is a part of its parent that was split on one column.
OPEN_CORNERS, CUTS, DEPTH, SPLIT, IS_UPPER, STATE, NODE_FIELDS = range(7)
FRESH, OFFERED, STUCK = range(3)
PARENTS_HEIGHT, PARENTS_CORNER, MEASURE, FACT_FIELDS = range(4)
# The vectors of Dive.history, for the lower and then the upper child; and those of Dive.scores.
GAINS, TRIALS = 0, 2
SCORE, POINT, DOWN, UP, LEANING, ROOT_WIDTH, SCORE_VECTORS = range(7)
# The entries of Dive.tally and Dive.settings.
TOP, NODES, CORNER, NEXT_OFFER, LOOKING_AHEAD, TALLIES = range(6)
ACCURACY, FINEST, CROWD, SPREAD, SETTINGS = range(5)


class Dive(NamedTuple):
    """A depth-first search that shows that no point lies below any of some corners, and what it has learnt."""

    corners: Floats  # the open ones of each node come first in `order`
    order: Indices
    depths: Floats  # by corner: how far the node's values may reach below it
    directions: Floats  # a length for each objective
    boxes: Floats  # by node on the stack, side, and column or objective
    nodes: Indices
    facts: Floats
    cuts: Floats  # (w, b) with w . f >= b, along the path to the present node
    history: Floats
    scores: Floats
    saved_whole: Indices  # a basis to come back to
    saved_inverse: Floats
    tally: Indices
    settings: Floats
