"""The guards of `eqcourse site`, and its Python. tests/browser builds a site and works it."""

import io
import json
import zipfile

import pytest

from eqcourse.commands.cli import main
from eqcourse.teach._site import runtime


def lock(version):
    packages = {name: {"file_name": f"{name}.whl", "depends": []} for name in runtime._LOADED}
    return json.dumps({"info": {"version": version}, "packages": packages})


@pytest.mark.parametrize(
    ("arguments", "content", "complaint"),
    [
        (["mine"], "", "`eqcourse site` did not make it"),
        (["new", "--lessons", "99"], "", 'no lesson or file "99"'),
        (["new", "--pyodide", "absent"], "", "absent has no pyodide-lock.json"),
        (["new", "--pyodide", "mine"], "[]", "mine has no pyodide-lock.json that can be read"),
        (["new", "--pyodide", "mine"], lock("0.28.0"), "holds Pyodide 0.28.0"),
        (["new", "--pyodide", "mine"], lock(runtime.VERSION), "mine lacks ipython.whl"),
    ],
    ids=range(6),
)
def test_bad_input_is_refused_and_nothing_is_written(
    arguments, content, complaint, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "pyodide-lock.json").write_text(content)
    assert main(["site", *arguments]) == 2
    assert complaint in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["mine", "pyodide-lock.json"]


def test_by_default_only_pyodide_comes_from_its_makers():
    files = runtime.files(None)
    plan = json.loads(files.pop("plan.json"))
    assert plan["pyodide"] == "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/"
    assert plan["unpack"] == list(files)
    names = [name for f in files.values() for name in zipfile.ZipFile(io.BytesIO(f)).namelist()]
    assert {"emcee/__init__.py", "course_lib/__init__.py"} <= set(names)
    assert not [name for name in names if name.endswith((".ipynb", ".so", ".pyc"))]
