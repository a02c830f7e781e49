"""The picture that JupyterLab shows in an explorer's place when the explorer's kernel has gone.

JupyterLab prefers a saved widget to the picture in the same output, even when the widget is dead.
So a second output holds the picture again. It is hidden, and its style reveals it, and hides the
error, only when the output before it shows neither a live explorer nor a picture.
"""

import sys
from html import escape
from typing import Any

from IPython.display import display

_DEAD = ".jp-OutputArea-child:not(:has(.eq-explorer, .eq-upload, img))"
_STYLE = f"""
.jp-OutputArea-child:has(.eq-still), {_DEAD}:has(+ * .eq-still) {{ display: none; }}
{_DEAD} + .jp-OutputArea-child:has(.eq-still) {{ display: flex; }}
{_DEAD} + * .eq-still {{ display: block !important; }}
"""


def show_panel(data: dict[str, Any], metadata: dict[str, Any], alt: str) -> None:
    """Display a panel and, except in Colab, where those styles mean nothing, the second output."""
    display(data, metadata=metadata, raw=True)
    if "google.colab" not in sys.modules:
        display(understudy(data["image/png"], alt, metadata["image/png"]["width"]), raw=True)


def understudy(png: str, alt: str, width: int) -> dict[str, str]:
    """The data of that second output. `png` is in base 64."""
    html = (
        f'<div class="eq-still" style="display: none"><style>{_STYLE}</style>'
        f'<img alt="{escape(alt)}" width="{width}" src="data:image/png;base64,{png}">'
        "<p><em>A still picture. Choose Run ▸ Run All Cells to bring it to life.</em></p></div>"
    )
    return {"text/markdown": " ".join(html.replace("$", "&#36;").split())}
