"""Shows a figure, or saves it so that the same result gives the same file."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from traceback import walk_stack
from typing import Any, cast

from matplotlib import get_backend, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polypareto.atomic import write_atomically
from polypareto.display.wording import PICTURE_SUFFIXES
from polypareto.errors import InputError

POINT_COLOUR = "#1b5e9e"
BOUNDARY_COLOUR = "#c8551b"
EMPTY_COLOUR = "#fbe9dc"
# Keeps a user's "$" from starting a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
ESTIMATE_COLOUR = "#2e8540"
# Without these, each run would write its own date and random identifiers into the file.
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_FIXED_IDENTIFIERS = "polypareto"


@contextmanager
def picture(title: str, path: str | os.PathLike[str] | None) -> Iterator[Figure]:
    """A new figure to draw on. After the `with` block it is saved to `path`, or shown if there is no path."""
    if path is None:
        from matplotlib import pyplot  # only a window needs pyplot and its choice of a toolkit

        figure = _titled(pyplot.figure(layout="constrained"), title)
        yield figure
        pyplot.show()
        if shell := _inline_shell():
            figure.stale = False
            _keep_from_showing_twice(figure, shell)
        return
    suffix, figure = _suffix_of(path), new_figure(title)
    yield figure
    write_atomically(path, _rendered(figure, suffix))


@contextmanager
def drawing_on(axes: Axes, path: str | os.PathLike[str] | None) -> Iterator[Figure]:
    """The figure of the user's axes, which is neither shown nor closed. After the block it is saved to any `path`."""
    suffix = "" if path is None else _suffix_of(path)
    figure = cast(Figure, axes.figure.figure)  # that of a subfigure is the whole
    yield figure
    if path is not None:
        write_atomically(path, _rendered(figure, suffix))
    if shell := _inline_shell():
        _keep_from_showing_twice(figure, shell)


def new_figure(title: str) -> Figure:
    """A figure that no window or notebook knows of."""
    return _titled(Figure(layout="constrained"), title)


def _rendered(figure: Figure, suffix: str, dpi: float = 150) -> bytes:
    content = io.BytesIO()
    with rc_context({"svg.hashsalt": _FIXED_IDENTIFIERS}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the picture shows a box there, which says enough
        figure.savefig(content, format=suffix[1:], dpi=dpi, metadata=_NO_DATE.get(suffix))
    return content.getvalue()


def small_png(figure: Figure) -> bytes:
    """The picture for a screen, in a palette of 256 colours, which takes a fraction of the room."""
    from PIL import Image  # Matplotlib itself writes PNG with it

    content, image = io.BytesIO(), Image.open(io.BytesIO(_rendered(figure, ".png", dpi=85)))
    image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(content, "png")
    return content.getvalue()


def _suffix_of(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: expected the name of a file, not {type(path).__name__}; axes are given as ax=")
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: the name of a picture must end in one of {', '.join(PICTURE_SUFFIXES)}")
    return suffix


def _titled(figure: Figure, title: str) -> Figure:
    figure.set_size_inches(7, 5.2)
    figure.suptitle(title, size=11, **LITERAL)
    return figure


def _inline_shell() -> Any:
    """IPython's shell, if it shows figures under its cells."""
    is_inline = "matplotlib_inline.backend_inline" in sys.modules and "inline" in get_backend()
    return sys.modules["IPython"].get_ipython() if is_inline else None


def _keep_from_showing_twice(figure: Figure, shell: Any) -> None:
    """A notebook shows a cell's value too, so a figure that is returned would appear a second time."""
    vars(figure)["_ipython_display_"] = partial(_display_unless_twice, figure, shell.execution_count)


def _display_unless_twice(figure: Figure, cell: int) -> None:
    del vars(figure)["_ipython_display_"]
    shell, pyplot = sys.modules["IPython"].get_ipython(), sys.modules["matplotlib.pyplot"]
    # Only the hook for a cell's value calls this method. A kernel never sets that hook's `is_active`.
    is_value = any(frame.f_code.co_name == "compute_format_data" for frame, _ in walk_stack(None))
    is_value_of_its_cell = is_value and shell.execution_count == cell
    is_shown_after_the_cell = pyplot.isinteractive() and getattr(figure, "number", None) in pyplot.get_fignums()
    if not is_value_of_its_cell or (figure.stale and not is_shown_after_the_cell):
        sys.modules["IPython.display"].display(figure)
