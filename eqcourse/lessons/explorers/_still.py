"""The picture that JupyterLab shows in an explorer's place when the explorer's kernel has gone.

JupyterLab prefers a saved widget to the picture in the same output, even when the widget is dead.
So a second output holds the picture again. It is hidden, and its style reveals it, and hides the
error, only when the output before it shows neither a live explorer nor a picture.
A notebook that is not trusted loses the style, and so shows the note alone, under the picture.
"""

import sys
from html import escape
from typing import Any

from IPython.display import display

_NOT_LIVE = ".jp-OutputArea-child:not(:has(.eq-explorer, .eq-upload))"
_DEAD = f"{_NOT_LIVE}:not(:has(img))"
_STYLE = f"""
.eq-still, .jp-OutputArea-child:has(.eq-still), {_DEAD}:has(+ * .eq-still) {{ display: none; }}
{_NOT_LIVE} + .jp-OutputArea-child:has(.eq-still) {{ display: flex; }}
{_NOT_LIVE} + * .eq-still, {_DEAD} + * .eq-still img {{ display: block !important; }}
"""
_NOTE = (
    "A still picture. Python has forgotten the cells above, so choose Run ▸ Run All Cells "
    "before you go on."
)


def show_panel(data: dict[str, Any], metadata: dict[str, Any], alt: str) -> None:
    """Display a panel and, except in Colab, where those styles mean nothing, the second output."""
    display(data, metadata=metadata, raw=True)
    if "google.colab" not in sys.modules:
        display(understudy(data["image/png"], alt, metadata["image/png"]["width"]), raw=True)


def understudy(png: str, alt: str, width: int) -> dict[str, str]:
    """The data of that second output. `png` is in base 64."""
    html = (
        f'<div class="eq-still"><style>{_STYLE}</style><img style="display: none" '
        f'alt="{escape(alt)}" width="{width}" src="data:image/png;base64,{png}">'
        f"<p><em>{_NOTE}</em></p></div>"
    )
    return {"text/markdown": " ".join(html.replace("$", "&#36;").split())}
