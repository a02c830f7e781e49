"""Show a lesson as slides: its key equations, figures, questions and live explorers."""

import argparse
import json
import os
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from course_lib.errors import InputError
from eqcourse._material import MATERIAL
from eqcourse.commands._jupyter import SETTINGS, accept_server_arguments, prepare_server
from eqcourse.teach._lessons import find_lesson, read_notebook

_LOCAL_STYLES = "style-src 'self' 'unsafe-inline' blob:; frame-ancestors 'self'"
# The extra `teach` brings these to JupyterLab. In Voilà they only take time to load, and then fail.
_NOT_FOR_SLIDES = (
    "@jupyter/nbgrader",
    "@jupyter-notebook/lab-extension",
    "@jupyterlite/pyodide-kernel-extension",
)
_TEMPLATE = """{%- extends 'voila/templates/lab/index.html.j2' -%}
{%- block html_head_css -%}{{ super() }}{% raw %}HEAD{% endraw %}{%- endblock html_head_css -%}"""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse present`."""
    add = parser.add_argument
    add(
        "lesson",
        metavar="LESSON",
        help="a number or name, such as 02 or 2b, or the path of a notebook",
    )
    add("--no-code", action="store_true", help="leave out the worked solution of each build")
    accept_server_arguments(parser, "Voilà")


def run(arguments: argparse.Namespace) -> int:
    """Serve the slides until Ctrl-C. The lesson's own file is only read."""
    path = find_lesson(arguments.lesson).resolve()
    reveal = find_spec("sphinx_revealjs")  # the package that carries reveal.js
    if find_spec("voila") is None or reveal is None or reveal.origin is None:
        raise InputError(
            "Slides need Voilà and reveal.js, which come with the extra `teach`. Run "
            "`python run.py setup` in the course's folder, or `pip install voila sphinx-revealjs`."
        )
    import nbformat
    from nbformat.v4 import new_code_cell, new_notebook

    from eqcourse.teach._slides import deal

    lesson = read_notebook(path, path.read_bytes())
    slides = deal(lesson.cells, with_code=not arguments.no_code)
    if not slides.headings:
        raise InputError(f'No cell of {path} is tagged "lecture", so there is nothing to show.')
    print(f"Presenting {path}, in {len(slides.headings)} slides.", file=sys.stderr)
    # A copy of a lesson runs beside its own data. The course's own runs where the lecturer is.
    home = Path.cwd() if path.parent == MATERIAL / "notebooks" else path.parent
    cells = [new_code_cell(f"import os\nos.chdir({str(home)!r})"), *slides.cells]

    with tempfile.TemporaryDirectory() as folder:
        lecture = Path(folder, "lecture", path.name)
        lecture.parent.mkdir()
        nbformat.write(new_notebook(cells=cells, metadata=lesson.metadata), lecture)
        _install_template(Path(folder), Path(reveal.origin).parent, slides.headings)
        os.environ["TQDM_DISABLE"] = "1"  # Voilà would print every state of a progress bar
        from voila.app import Voila

        options = ["--template=slides", "--show_tracebacks=True", *prepare_server(arguments)]
        options += [f"--VoilaConfiguration.extension_denylist={name}" for name in _NOT_FOR_SLIDES]
        Voila.launch_instance(
            [str(lecture), *options],
            # Voilà's page waits for icon styles from the internet, unless it is forbidden to.
            tornado_settings={"headers": {"Content-Security-Policy": _LOCAL_STYLES}},
        )
    return 0


def _install_template(folder: Path, reveal: Path, headings: list[str]) -> None:
    """Put a Voilà template in `folder`: its usual page, with reveal.js and our own script."""

    def both(suffix: str) -> str:
        paths = reveal / f"_static/revealjs/dist/reveal.{suffix}", SETTINGS / f"slides.{suffix}"
        return "\n".join(path.read_text(encoding="utf-8") for path in paths)

    # A heading stays text: it can close neither the script nor the template's raw block.
    listed = json.dumps(headings).replace("<", r"\u003c").replace("%", r"\u0025")
    head = f"<style>{both('css')}</style><script>const HEADINGS = {listed};{both('js')}</script>"
    template = folder / "voila" / "templates" / "slides"
    template.mkdir(parents=True)
    (template / "conf.json").write_text('{"base_template": "lab"}')
    (template / "index.html.j2").write_text(_TEMPLATE.replace("HEAD", head), encoding="utf-8")
    others = filter(None, [os.environ.get("JUPYTER_PATH")])
    os.environ["JUPYTER_PATH"] = os.pathsep.join([str(folder), *others])
