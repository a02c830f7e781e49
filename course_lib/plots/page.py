"""Making a figure, giving it a legend, and showing it in a notebook."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from io import BytesIO
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from course_lib.plots.style import LOOKS, use_style


def blank_figure(size: tuple[float, float], dpi: float = 100) -> Figure:
    """An empty figure of `size` inches. The course's style becomes matplotlib's default."""
    use_style()
    blank = Figure(figsize=size, dpi=dpi, layout="constrained")
    FigureCanvasAgg(blank)
    return blank


def figure(
    columns: int = 1, rows: int = 1, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes. `options` go to `Figure.subplots`."""
    blank = blank_figure(size or (6.4 if columns == 1 else 9.6, 1.8 + 2.6 * rows))
    return blank, blank.subplots(rows, columns, **options)


def legend(
    fig: Figure, *looks: str | tuple[str, str | dict[str, Any]], columns: int | None = None
) -> None:
    """One legend below the axes, where it covers no data.

    It lists everything drawn with a label, and then `looks`. Each of those is a name in `LOOKS`,
    or a pair of a label and either such a name or keyword arguments for `Axes.plot`.
    """
    entries: dict[str, Any] = {}
    for ax in fig.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    for entry in looks:
        label, look = (entry, entry) if isinstance(entry, str) else entry
        entries[label] = Line2D([], [], **(LOOKS[look] if isinstance(look, str) else look))
    fig.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns or min(len(entries), int(fig.get_figwidth() / 1.6)),
        columnspacing=1.3,
        handletextpad=0.5,
    )


def credit(functions: Iterable[Any]) -> str:
    """Whose code drew a figure, given the functions from `checks.use` that it came from."""
    names: dict[bool, list[str]] = {True: [], False: []}
    for function in functions:
        if hasattr(function, "yours"):
            names[function.yours].append(function.__name__)
    owners = {True: "your", False: "the course's"}
    parts = [f"{owners[key]} {', '.join(found)}" for key, found in names.items() if found]
    return f"Drawn by {' and '.join(parts)}" if parts else ""


def show(fig: Figure, alt: str, by: Iterable[Any] = ()) -> None:
    """Display `fig` in the notebook. `alt` describes it for a reader who cannot see it.

    `by` lists the built functions behind it, so that it can say whose they are.
    """
    from IPython.display import display

    if fig.canvas.manager is not None:  # it is pyplot's, which would show it a second time
        from matplotlib import pyplot

        pyplot.close(fig)
        FigureCanvasAgg(fig)
        fig.set_layout_engine(fig.get_layout_engine() or "tight")
    if line := credit(by):
        fig.text(0.995, 0.995, line, ha="right", va="top", fontsize=10.5, style="italic")
        layout: Any = fig.get_layout_engine()
        left, bottom, width, _ = layout.get()["rect"]
        layout.set(rect=(left, bottom, width, 1 - bottom - 0.22 / fig.get_figheight()))
    render(fig)
    data, metadata = still(pixels(fig), alt)
    # JupyterLab gives a bare picture no alt text, so offer it in Markdown too, which it prefers.
    image = f'<img alt="{escape(alt)}" src="data:image/png;base64,{data["image/png"]}">'
    data["text/markdown"] = " ".join(image.replace("$", "&#36;").split())
    display(data, metadata=metadata, raw=True)


def render(fig: Figure) -> None:
    """Lay `fig` out and draw it. Axes of equal scales need a second pass to keep their labels."""
    layout = fig.get_layout_engine()
    if layout is not None and any(ax.get_aspect() != "auto" for ax in fig.axes):
        layout.execute(fig)
    fig.canvas.draw()


def pixels(fig: Figure) -> Image.Image:
    """What has been drawn on `fig` so far."""
    canvas: Any = fig.canvas
    rgba = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    return rgba.convert("RGB")


def still(picture: Image.Image, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and metadata of a notebook output. A palette keeps the notebook small."""
    file = BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    png = b64encode(file.getvalue()).decode()
    return {"image/png": png, "text/plain": alt}, {"image/png": {"alt": alt}}
