import base64
import json
import re
from xml.etree import ElementTree

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest

from queuebook.figures import Choice, Slider, explore
from queuebook.figures.explorer import Explorer
from queuebook.figures.explorer_display import mime_bundle
from queuebook.figures.explorer_widget import live_widget


def line(slope, shape=1):
    _, ax = plt.subplots(figsize=(2, 1))
    ax.plot([0, 1, 2], [0, slope, slope * 2**shape])
    ax.set(ylim=(0, 12), xticks=[], yticks=[])
    return f"slope {slope} </script> shape {shape}"


def make(draw=line):
    controls = {
        "slope": Slider("Slope", [1, 2, 3], default=2),
        "shape": Choice("Shape", {"straight": 1, "bent": 2}),
    }
    return Explorer(draw, "A line.", controls)


def live(explorer):
    return live_widget(explorer, explorer.frame(explorer.start)).children


def fails_at_three(slope, shape):
    line(slope, shape)
    return f"{1 / (3 - slope)}"


def test_live_controls_are_labelled_widgets_that_redraw():
    slider, choice, picture = live(make())
    assert isinstance(slider, ipywidgets.SelectionSlider)
    assert isinstance(choice, ipywidgets.Dropdown)
    assert (slider.description, slider.value) == ("Slope", "2")
    before = re.search('src="([^"]+)"', picture.value)[1]
    slider.index, choice.index = 2, 1
    assert "slope 3 &lt;/script&gt; shape 2" in picture.value
    assert before not in picture.value
    assert plt.get_fignums() == []


def test_two_live_explorers_keep_their_own_state():
    (slider, _, _), (other_slider, _, other_picture) = live(make()), live(make())
    before = other_picture.value
    slider.index = 0
    assert (other_slider.index, other_picture.value) == (1, before)


def test_a_later_cell_cannot_change_an_explorer():
    notebook = {"line": line}
    exec("rate = 1\ndef get(): return rate\ndef draw(slope, shape): return line(get())", notebook)
    explorer = make(notebook["draw"])
    notebook["rate"] = 5
    assert explorer.frame((0, 0)).readout.startswith("slope 1")


def test_a_failing_live_frame_says_so_and_recovers():
    slider, _, picture = live(make(fails_at_three))
    slider.index = 2
    assert "ZeroDivisionError" in picture.value
    assert "<img" not in picture.value
    slider.index = 0
    assert "<img" in picture.value


def test_static_form_holds_every_frame_in_order():
    explorer = make()
    forms = mime_bundle(explorer, static=True)
    assert set(forms) == {"text/html", "text/plain", "image/png"}
    data = json.loads(re.search(r"<script[^>]*>(.*?)</script>", forms["text/html"])[1])
    pictures = ["<".join(data["tags"][tag] for tag in tags) for tags in data["pictures"]]
    assert len(set(pictures)) == 6
    assert pictures[2 * 2 + 1] == explorer.frame((2, 1)).svg
    assert ElementTree.fromstring(pictures[0]).tag.endswith("svg")


def test_print_and_plain_text_get_the_default_frame():
    forms = mime_bundle(make(), static=False)
    assert "application/vnd.jupyter.widget-view+json" in forms
    assert base64.b64decode(forms["image/png"]).startswith(b"\x89PNG")
    assert forms["text/plain"].startswith("[Slope: 2; Shape: straight] slope 2")


def test_an_error_in_any_static_frame_is_raised_with_its_settings():
    with pytest.raises(ZeroDivisionError) as caught:
        mime_bundle(make(fails_at_three), static=True)
    assert caught.value.__notes__ == ["in the frame with Slope: 3; Shape: straight"]
    assert plt.get_fignums() == []


def test_slider_values_are_the_numbers_shown():
    seen = []
    controls = {
        "x": Slider("x", np.arange(0.1, 0.5, 0.1), default=0.3),
        "n": Slider("n", np.arange(3)),
    }
    explore("c", **controls)(lambda x, n: seen.extend([x, n]) or line(1))
    assert seen == [0.3, 0]
    assert isinstance(seen[1], int)


TWO = Slider("x", [1, 2])


@pytest.mark.parametrize(
    ("declare", "cause"),
    [
        (lambda: Slider("ρ", [1]), "two or more"),
        (lambda: Slider("ρ", [1, 1.0]), "all different"),
        (lambda: Slider("ρ", [1, float("nan")]), "finite"),
        (lambda: Slider("ρ", [1, 2], default=3), "default"),
        (lambda: Slider(r"$\rho$", [1, 2]), "Unicode"),
        (lambda: Slider("", [1, 2]), "label"),
        (lambda: Choice("Order", "fifo"), "must be a list"),
        (lambda: explore("c")(line), "1 to 3"),
        (lambda: explore("c", a=TWO, b=TWO, c=TWO, d=TWO)(line), "1 to 3"),
        (lambda: explore("", slope=TWO)(line), "caption"),
        (lambda: explore("c", slope=[1, 2])(line), "slope must be a Slider"),
        (lambda: explore("c", slop=TWO)(line), "do not match"),
        (lambda: explore("c", slope=Slider("x", range(401)))(line), "401 frames"),
        (lambda: explore("c", x=TWO)(lambda x: None), "one figure"),
        (lambda: explore("c", x=TWO)(lambda x: plt.figure()), "returns text"),
    ],
)
def test_bad_declarations_are_refused(declare, cause):
    with pytest.raises(ValueError, match=cause):
        declare()


def test_a_frame_looks_the_same_whichever_was_drawn_before_it():
    def draw(slope, shape):
        _, ax = plt.subplots(layout="constrained")
        ax.semilogy([0, slope], [1e-3, 1])
        ax.set(xlim=(0, 3), ylabel="a label\n" * shape)
        ax.grid(slope == 2, axis="x")
        ax.set_xlabel("x", fontsize=20 if slope == 3 else 10)

    used = make(draw)
    used.frame((0, 0))
    for positions in [(1, 0), (2, 0), (2, 1)]:
        assert used.frame(positions).svg == make(draw).frame(positions).svg
