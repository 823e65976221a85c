"""Recomputes the papers' tables and figures into docs/papers.md. Each paper has a module with a function `section`.

With the names of some modules as arguments, it prints their sections and writes no page.
"""

import importlib
import sys
from pathlib import Path

from polypareto.atomic import write_atomically

PAPERS = ("nie_yang", "magron", "guo_jiao", "blanco", "zhong_distributions", "zhong_players", "zhong_sets")
HEADING = """# The papers' results, recomputed

`make papers` writes this page. It sets our values beside those printed in the [sources](sources.md), each by the
paper's own method, and explains each difference.
"""

if __name__ == "__main__":
    sections = [importlib.import_module(name).section().strip() for name in sys.argv[1:] or PAPERS]
    if sys.argv[1:]:
        print(*sections, sep="\n\n")
    else:
        write_atomically(Path(__file__).parents[2] / "docs/papers.md", "\n".join([HEADING, "\n\n".join(sections), ""]))
