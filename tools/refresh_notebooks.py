"""Run notebooks and store their outputs in the form in which they are committed.

    python tools/refresh_notebooks.py notebooks/01_circle_method.ipynb [--pictures FOLDER]

An explorer keeps only its still picture: a stored widget would show as an error until it is run.
"""

import argparse
import os
import sys
from base64 import b64decode
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def refresh(path: Path, pictures: Path | None) -> None:
    """Run the notebook at `path` and rewrite it; copy its figures into `pictures`, if given."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(notebook.cells):
        if "question" in cell.metadata.get("tags", []):
            cell.metadata.editable = False  # or a double click would show the replies
        if "outputs" in cell:  # with no widget stored, an explorer needs no hidden second picture
            cell.outputs = [o for o in cell.outputs if "eq-still" not in str(o.get("data"))]
        for place, output in enumerate(cell.get("outputs", [])):
            data = output.get("data", {})
            data.pop(WIDGET, None)
            if "image/png" in data:
                data.pop("text/markdown", None)  # a second copy of the picture
            if pictures and "image/png" in data:
                pictures.mkdir(parents=True, exist_ok=True)
                name = f"{path.stem.split('_')[0]}_cell{number:03d}_{place}.png"
                (pictures / name).write_bytes(b64decode(data["image/png"]))
    nbformat.write(notebook, path)
    print(f"{path}: {path.stat().st_size / 1024:.0f} kB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("notebooks", nargs="+", type=Path)
    parser.add_argument("--pictures", type=Path, help="also save each figure in this folder")
    arguments = parser.parse_args()
    os.environ["PATH"] = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["TQDM_DISABLE"] = "1"
    os.environ["EQCOURSE_DATA"] = str(Path(__file__).parent / "no-downloads")
    for notebook_path in arguments.notebooks:
        refresh(notebook_path, arguments.pictures)
