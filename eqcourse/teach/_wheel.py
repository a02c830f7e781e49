"""A wheel of the library, made with no network or build tool from the copy that is running."""

import base64
import hashlib
import tomllib
from pathlib import Path
from typing import Any

import course_lib
import eqcourse
from eqcourse._material import MATERIAL
from eqcourse._whole_file import zipped

_TAG = "py3-none-any"
_CODE = ".py", ".typed", ".js", ".css", ".json", ".svg", ".html"
_INSIDE = "eqcourse/_course/"  # where an installed copy keeps what a checkout has at its top
# With these, the installed wheel can make a wheel or a bundle in its turn.
_TOP_FILES = "LICENSE", "pyproject.toml", "run.py"


def wheel() -> tuple[str, bytes]:
    """The file name and the content of a wheel with both packages and the data, and no notebook."""
    project = tomllib.loads((MATERIAL / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    stem = f"{project['name'].replace('-', '_')}-{project['version']}"
    info = f"{stem}.dist-info/"
    files = _library() | {info + name: text.encode() for name, text in _metadata(project).items()}
    lines = [f"{name},sha256={_hash(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}RECORD"] = "".join([*lines, f"{info}RECORD,,\n"]).encode()
    # With no date, the same library gives the same bytes, and is not installed again.
    return f"{stem}-{_TAG}.whl", zipped(files, dated=False)


def _library() -> dict[str, bytes]:
    paths = {_INSIDE + name: MATERIAL / name for name in _TOP_FILES}
    for path in (MATERIAL / "data").rglob("[!.]*"):
        paths[_INSIDE + path.relative_to(MATERIAL).as_posix()] = path
    for package in course_lib, eqcourse:
        folder = Path(package.__path__[0])
        for path in folder.rglob("[!.]*"):
            name = path.relative_to(folder.parent).as_posix()
            if path.suffix in _CODE and not name.startswith(_INSIDE):
                paths[name] = path
    wanted = sorted(name for name, path in paths.items() if path.is_file() and "/." not in name)
    return {name: paths[name].read_bytes() for name in wanted}


def _metadata(project: dict[str, Any]) -> dict[str, str]:
    fields = ["Metadata-Version: 2.1", f"Name: {project['name']}", f"Version: {project['version']}"]
    fields += [f"Requires-Python: {project['requires-python']}"]
    fields += [f"Requires-Dist: {need}" for need in project["dependencies"]]
    scripts = [f"{name} = {function}" for name, function in project["scripts"].items()]
    return {
        "METADATA": "\n".join([*fields, ""]),
        "WHEEL": f"Wheel-Version: 1.0\nGenerator: eqcourse\nRoot-Is-Purelib: true\nTag: {_TAG}\n",
        "entry_points.txt": "\n".join(["[console_scripts]", *scripts, ""]),
    }


def _hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
