"""One HTML page about an answer, which needs nothing but itself.

It uses no plotting library: one that brushes parallel axes, such as Plotly, would add megabytes to each page and need
WebGL, and the proven boundary, the table and the shortlist would still be our own code.
"""

import base64
import hashlib
import json
import os
from importlib.resources import files

from polypareto.atomic import write_atomically
from polypareto.decisions.guarantee import linear_facets
from polypareto.display.markup import statement_table, tag
from polypareto.display.wording import printable
from polypareto.model.result import Result
from polypareto.report.notebook import answer_table
from polypareto.report.page_data import page_data
from polypareto.report.questions import QUESTIONS, caption
from polypareto.report.summary import status_fact

_MOST_LINES = 300
# The files of script/, each after those that it needs as it loads.
_SCRIPTS = (
    "elements data state scale pen cloud plot strip axes plane space front along design bar table shortlist export "
    "command start"
)

_BAR = """<div id="bar"><span id="count" role="status"></span><ul id="chips"></ul>
<button id="clear">Clear limits</button></div>"""
_LIMITS = """<section id="limits"><h2>Limits</h2><div id="axes" class="strip"></div><ul id="axes-key" class="key"></ul>
<p class="hint">Each line is a point. Drag along an axis, or type its limits.{note}</p></section>"""
_VERTICES = " The points are the vertices of a linear front: the designs between them are not listed."
_FRONT = """<section id="front"><h2>Front</h2><div id="tools" class="tools"></div>
<div id="scene" class="plot" tabindex="0" role="img" aria-label="The front. The arrow keys choose a point."></div>
<ul id="key" class="key"></ul><p id="hint" class="hint"></p></section>"""
_DESIGN = """<section id="design">{heading}<div id="design-tools" class="tools" hidden>
<input id="slider" type="range" aria-label="The point to show"><button id="star"></button></div>
<div id="point" aria-live="polite"></div><noscript>The points need JavaScript.</noscript></section>"""
_ALONG = """<section id="along"><h2>Variables along the front</h2><div id="along-tools" class="tools"></div>
<div id="multiples" class="strip"></div><p id="along-hint" class="hint"></p></section>"""
_TABLES = """<section id="points"><h2>Points</h2><div class="tools"><button id="export-points">Save as CSV</button>
<span id="none" hidden>No point of this answer meets the limits, but another feasible point may.</span></div>
<div id="rows" tabindex="0" role="group" aria-label="The points within the limits"></div></section>
<section id="shortlist"><h2>Shortlist</h2>
<p id="no-shortlist" class="hint">Tick points in the table to compare them side by side.</p>
<div id="compared" hidden><div class="tools"><button id="export-shortlist">Save as CSV</button>
<label><input id="differences" type="checkbox" autocomplete="off"> Only what differs</label></div>
<div class="scroll"><table id="comparison"></table></div>
<p class="hint">The best value of each objective is bold. Differences are from the first point.</p></div></section>"""
_REFINE = """<section id="refine"><h2>Refine</h2><div class="tools"><span id="rule"></span>
<button id="copy">Copy</button></div><code id="command"></code><p id="nameless" class="hint"></p>
<p class="hint">The page only filters the points that were found. This command solves again inside the limits.
{note}</p></section>"""
_UNSAVED = 'It reads the file that answer.save("RESULT.json") writes.'


def write_page(answer: Result, path: str | os.PathLike[str], result_file: str | None = None) -> None:
    """Save the page in one step. The command that it offers names `result_file`, where the answer is saved."""
    folder = files(__package__)
    parts = [folder.joinpath("script", f"{name}.js").read_text("utf-8") for name in _SCRIPTS.split()]
    script, style = "\n".join(['"use strict";', *parts]), folder.joinpath("page.css").read_text("utf-8")
    title = printable(answer.problem.title, 200) or "polypareto report"
    data = page_data(answer, result_file)
    # With every "<" escaped, no text can end the element that holds the data.
    data_text = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    status = ": ".join(status_fact(answer)).removeprefix("Status: ")
    has_front, has_many = data["scenes"] is not None, len(answer.x) > 1
    heading = caption(answer).rstrip(":") if len(answer.x) == 1 and answer.question in QUESTIONS else "Design"
    sections = [
        (has_many, _LIMITS.format(note="" if linear_facets(answer) is None else _VERTICES)),
        (has_front, _FRONT),
        (len(answer.x) > 0, _DESIGN.format(heading=tag("h2", heading))),
        (has_many and has_front, _ALONG),
        (has_many, _TABLES),
        (has_many and data["command"], _REFINE.format(note="" if result_file else _UNSAVED)),
    ]
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
{tag("title", title)}<style>{style}</style></head>
<body><header>{tag("h1", title)}<p>{tag("span", answer.problem.size_in_words)} &middot;
<a href="#known">What is known</a> &middot; <a href="#problem">Problem</a></p>
{tag("p", status[:1].upper() + status[1:] + ".", 'id="status"')}</header>{_BAR if has_many else ""}
<main>{"".join(section for is_wanted, section in sections if is_wanted)}
<section id="known"><h2>What is known</h2>{answer_table(answer)}</section>
<section id="problem"><h2>Problem</h2>{statement_table(answer.problem.statement(), _MOST_LINES)}</section></main>
<script type="application/json" id="data">{data_text}</script>
<script>{script}</script></body></html>
"""
    write_atomically(path, page)
