"""A widget that shows a picture, and reports clicks and drags on it."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets


class Picture(anywidget.AnyWidget):
    """Shows the JPEG in `frame`, and over it any `scene`, as seen from its `angles`.

    It sends {"event": …, "x": …, "y": …}, with positions as fractions of its size, and waits for
    an answer before it sends the next. The events are "click", "press", "touch", "drag" and "tick".
    "typed" passes on the text in a control's readout, and "ping" asks whether the kernel is there.
    """

    _esm = "\n".join(
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("_scene.js", "_picture.js")
    )
    _css = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")

    frame = traitlets.Bytes().tag(sync=True)
    scene: Any = traitlets.Dict(default_value=None, allow_none=True).tag(sync=True)
    # The ids of the sliders that turn and tilt the scene. The picture finds them by itself, since
    # a page that loads only the widgets on show, as Colab's does, may never load a `jslink`.
    angles: Any = traitlets.List().tag(sync=True)
    alt = traitlets.Unicode().tag(sync=True)
    clickable = traitlets.Bool(False).tag(sync=True)
    # Where a drag can begin, as [left, bottom, right, top]; and whether it may begin elsewhere too.
    handles: Any = traitlets.List().tag(sync=True)
    grabs = traitlets.Bool(False).tag(sync=True)
    # The least time between ticks, in seconds. Nought when nothing is playing.
    beat = traitlets.Float(0).tag(sync=True)
