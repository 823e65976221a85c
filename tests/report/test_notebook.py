"""What a notebook shows, in a real kernel."""

import base64
import os
import re

import pytest
from model.samples import make_answer, simplex_answer

import polypareto as pp


@pytest.fixture
def cell(tmp_path):
    """Runs a cell in a kernel that works in `tmp_path`, and gives the bundles that it displays or updates."""
    pytest.importorskip("ipykernel")
    from jupyter_client import KernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    manager = KernelManager(
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # this Python, whatever kernels are installed
        connection_file=str(tmp_path / "kernel.json"),
    )
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    manager.start_kernel(cwd=tmp_path, env=environment | {"IPYTHONDIR": str(tmp_path / "ipython")})
    client = manager.client()

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=600)["content"]
        assert reply["status"] == "ok" and "error" not in [message["msg_type"] for message in messages], messages
        return [message["content"]["data"] for message in messages if "data" in message["content"]]

    try:
        client.start_channels()
        client.wait_for_ready(timeout=600)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def pictures(bundles):
    """The PNG files in the bundles, on their own or inside HTML."""
    inside = [text for bundle in bundles for text in re.findall('png;base64,([^"]+)', bundle.get("text/html", ""))]
    return [base64.b64decode(text) for text in inside + [one["image/png"] for one in bundles if "image/png" in one]]


def test_a_session_in_a_notebook(cell, tmp_path):
    """It is one test, since a kernel is slow to start."""
    make_answer().save(tmp_path / "front.json")
    assert cell("import polypareto as pp; front = pp.load('front.json')") == []

    (bundle,) = cell("front")
    (picture,) = pictures([bundle])
    assert picture.startswith(b"\x89PNG") and "optimal" in bundle["text/html"] and "optimal" in bundle["text/plain"]

    counts = {
        "front.plot()": 1,
        "figure = front.plot(mark=0)": 1,
        "figure": 1,
        "figure = front.plot(); figure.suptitle('Changed'); figure": 2,
        "from matplotlib import pyplot; figure, axes = pyplot.subplots(); front.plot(ax=axes)": 1,
        "front.plot(ax=axes, mark=1)": 1,
        "figure, axes = pyplot.subplots(); front.plot(ax=axes); title = axes.set_title('Mine')": 1,
        "figure = front.plot(); display(figure)": 2,
        "front.plot('front.png')": 1,
        "nothing = 0": 0,
    }
    assert {code: len(pictures(cell(code))) for code in counts} == counts

    frames = cell("answer = pp.solve(pp.Problem(minimize=['x^2', '1 - x'], subject_to='0 <= x <= 1'), progress=True)")
    assert "<progress" in frames[0]["text/html"] and frames[-1]["text/html"] == ""


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_the_picture_of_a_large_front_is_small(objectives):
    bundle = simplex_answer(objectives, 2000)._repr_mimebundle_()
    assert len(pictures([bundle])) == 1 and len(bundle["text/html"]) < 200_000


def test_only_a_front_has_a_picture_and_names_stay_text():
    others = [simplex_answer(1, 1), simplex_answer(2, 0), make_answer(question="point")]
    assert [answer._repr_mimebundle_() for answer in others] == [{}] * 3
    html = make_answer(pp.Problem(minimize={r"<script>$\no$": "x", "b": "y"}))._repr_mimebundle_()["text/html"]
    assert "<script" not in html and html.count("<img") == 1
