"""The controls that explorers are built from, in one style. All work from the keyboard."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import traitlets

_STYLE = {"description_width": "initial"}


def slider(label: str, value: float, low: float, high: float, step: float) -> widgets.Widget:
    """A slider of whole numbers if `step` is an int, and otherwise of floats."""
    options = {"description": label, "min": low, "max": high, "step": step, "style": _STYLE}
    if isinstance(step, int):
        return widgets.IntSlider(value, **options)
    decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(value, readout_format=f".{decimals}f", **options)


def ladder(label: str, value: Any, rungs: Sequence[Any]) -> widgets.Widget:
    """A slider over listed values, such as powers of ten. A rung may be a (label, value) pair."""
    made = _Ladder(description=label, options=rungs, value=value, style=_STYLE)
    return made.add_class("eq-ladder")


class _Ladder(widgets.SelectionSlider):
    """Its readout can be typed in, but ipywidgets ignores that. The explorer calls `take`."""

    def take(self, text: str) -> None:
        """Go to the rung with this label or, for a number, the nearest."""
        labels = [label.lower() for label in self._options_labels]
        numbers = {n: v for n, v in enumerate(self._options_values) if isinstance(v, int | float)}
        if (text := text.strip().lower()) in labels:
            self.index = labels.index(text)
        elif numbers:
            with suppress(ValueError):
                wanted = float(text.replace(",", ""))
                self.index = min(numbers, key=lambda n: abs(wanted - numbers[n]))


def choice(label: str, options: Sequence[Any]) -> widgets.Widget:
    """A drop-down list that starts on its first option."""
    return widgets.Dropdown(description=label, options=options, style=_STYLE)


def switch(label: str, value: bool) -> widgets.Widget:
    """A tick box."""
    return widgets.Checkbox(value, description=label, indent=False)


class Counter(widgets.Button, widgets.ValueWidget):
    """A button whose `value` counts its presses: a seed that changes only when asked."""

    def __init__(self, label: str = "New noise") -> None:
        super().__init__(description=label, value=0)
        self.on_click(lambda _: self.set_trait("value", self.value + 1))


class Player(widgets.HBox, widgets.ValueWidget):
    """A slider with a play button. Its explorer calls `advance` once the last frame is showing."""

    value = traitlets.Any()
    min = traitlets.Any()
    max = traitlets.Any()
    playing = traitlets.Bool(False)

    def __init__(self, label: str, value: float, low: float, high: float, step: float = 1) -> None:
        self.slider = slider(label, value, low, high, step)
        self.button = widgets.Button(description="Play", tooltip=f"Play or pause: {label}")
        super().__init__([self.button, self.slider])
        self.add_class("eq-player")
        self.description, self.step = label, step
        for name in ("min", "max", "value"):
            traitlets.link((self.slider, name), (self, name))
        self.button.on_click(lambda _: self.set_trait("playing", not self.playing))

    @traitlets.validate("value")
    def _within_range(self, proposal: Any) -> Any:
        return type(self.slider.value)(min(max(proposal.value, self.slider.min), self.slider.max))

    @traitlets.observe("playing")
    def _started_or_stopped(self, _: Any) -> None:
        self.button.description = "Pause" if self.playing else "Play"
        if self.playing and self.value >= self.max:
            self.value = self.min

    def advance(self) -> None:
        """Take one step, and stop playing at the end."""
        self.value = round(self.value + self.step, 10)
        if self.value >= self.max:
            self.playing = False


class _Angle(widgets.IntSlider):
    """One of the sliders of `view`, as opposed to another that happens to have its name."""


def view(turn: int = -60, tilt: int = 25) -> dict[str, widgets.Widget]:
    """The sliders `turn` and `tilt`, in degrees. An explorer applies them to all its 3-D axes."""
    turn = (turn + 180) % 360 - 180
    return {
        "turn": _Angle(turn, min=-180, max=180, description="Turn (°)", style=_STYLE),
        "tilt": _Angle(tilt, min=-90, max=90, description="Tilt (°)", style=_STYLE),
    }
