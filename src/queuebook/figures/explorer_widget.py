"""An explorer under a kernel: ipywidgets that redraw the picture when they move."""

from html import escape

import ipywidgets

from queuebook.figures.controls import Choice, Control
from queuebook.figures.explorer import Explorer
from queuebook.figures.frames import Frame


def live_widget(explorer: Explorer, first: Frame) -> ipywidgets.VBox:
    fields = [_field(control) for control in explorer.controls]
    caption = escape(explorer.caption)

    def markup(frame: Frame) -> str:
        return (
            f'<img src="{frame.data_url}" alt="{caption}" style="width:100%;max-width:620px">'
            f"<p>{escape(frame.readout)}</p><p><em>{caption}</em></p>"
        )

    picture = ipywidgets.HTML(markup(first))

    def redraw(_change: object) -> None:
        try:
            picture.value = markup(explorer.frame([field.index for field in fields]))
        except Exception as error:
            # Jupyter hides errors in callbacks, so the old picture would silently stay.
            message = escape(f"{type(error).__name__}: {error}")
            picture.value = f'<p role="alert">This frame failed. {message}</p>'

    for field in fields:
        field.observe(redraw, names="index")
    return ipywidgets.VBox([*fields, picture])


def _field(control: Control) -> ipywidgets.Widget:
    settings = {
        "options": control._texts,
        "value": control._texts[control._start],
        "description": control._label,
        "style": {"description_width": "initial"},
        "layout": {"width": "95%", "max_width": "560px"},
    }
    if isinstance(control, Choice):
        return ipywidgets.Dropdown(**settings)
    return ipywidgets.SelectionSlider(continuous_update=False, **settings)
