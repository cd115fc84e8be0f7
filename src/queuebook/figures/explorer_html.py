"""An explorer on the static site: every frame drawn in advance, for explorer.js to swap."""

import itertools
import json
from html import escape

from queuebook.figures.controls import Choice, Control
from queuebook.figures.explorer import Explorer
from queuebook.figures.frames import Frame, pack


def static_html(explorer: Explorer, first: Frame) -> str:
    """The markup has no ids or names, so explorers on one page cannot affect each other."""
    grid = itertools.product(*(range(len(control._texts)) for control in explorer.controls))
    frames = [first if at == explorer.start else explorer.frame(at) for at in grid]
    data = pack(frames) | {"texts": [control._texts for control in explorer.controls]}
    # "<" would let a readout close the script element.
    payload = json.dumps(data, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    caption, settings = escape(explorer.caption), escape(explorer.settings(explorer.start))
    return (
        '<figure class="qb-explorer tex2jax_ignore mathjax_ignore">'
        f'<div class="qb-controls">{"".join(map(_control, explorer.controls))}</div>'
        f'<div class="qb-still"><img src="{first.data_url}" alt="{caption}">'
        f"<p><span>{settings}</span>. <span>{escape(first.readout)}</span></p></div>"
        f"<figcaption>{caption}</figcaption>"
        f'<script type="application/json">{payload}</script>'
        "</figure>"
    )


def _control(control: Control) -> str:
    label = escape(control._label)
    if isinstance(control, Choice):
        options = "".join(
            f'<option value="{at}"{" selected" * (at == control._start)}>{escape(text)}</option>'
            for at, text in enumerate(control._texts)
        )
        field = f'<select aria-label="{label}" autocomplete="off">{options}</select>'
    else:
        field = (
            f'<input type="range" min="0" max="{len(control._texts) - 1}" '
            f'value="{control._start}" aria-label="{label}" autocomplete="off">'
            '<span class="qb-value" aria-hidden="true"></span>'
        )
    return f'<label><span class="qb-name">{label}</span>{field}</label>'
