"""Optional data sets whose terms do not let them ship with the course."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from course_lib.errors import InputError

_IN_BROWSER = sys.platform == "emscripten"


class _Source(NamedTuple):
    address: str  # a folder at a pinned commit
    files: dict[str, str]  # the SHA-256 sum of each
    credit: str


SOURCES = {
    "swiss": _Source(
        "https://raw.githubusercontent.com/msambridge/InversionPracticals/"
        "4d7a73fb30088b97f06af032b6a168831385518c/datasets/",
        {"loctim.txt": "7b756056f67b7222db0ba888ed11d0efdb6458f4761f46e1870e37c52bff8652"},
        "From the inversion practicals of M. Sambridge and A. Valentine, ANU (BSD-2-Clause). "
        "Who made the picks is not stated.",
    ),
    "calaveras": _Source(
        "https://raw.githubusercontent.com/fwaldhauser/HypoDD/"
        "fb40407fb768cbdc23a11e27bc841f5d4a98abb7/examples/example2/",
        {
            "Calaveras.pha": "5c1a857e9d45b03bb32f330c8bb5d9a51c7f7c4dfffb9cc060702957ea315625",
            "station.dat": "e38a9350164efe1f5e2a0afdf367826827186b56108adbc23ea304c92bf1018c",
            "hypoDD.reloc": "8e6769f68f292638c5fdf1968b69ae565fb0a00f0a7ce5def97ec8bea08e3f91",
        },
        "From F. Waldhauser's hypoDD; picks by the Northern California Seismic Network. "
        "Please cite Waldhauser & Ellsworth (2000).",
    ),
}


def downloaded(name: str) -> Path | None:
    """The folder that holds the data set `name`, or None if it has not been downloaded."""
    folder = _folder(name)
    return folder if all((folder / file).is_file() for file in SOURCES[name].files) else None


def download(name: str) -> Path:
    """Fetch whichever files of `name` are missing or damaged. Nothing else uses the network."""
    folder, source = _folder(name), SOURCES[name]
    if _IN_BROWSER:
        raise InputError(
            f"A browser cannot fetch this itself. Save {', '.join(source.files)} from "
            f"{source.address}, and drag what you saved into a folder data/{name}."
        )
    import pooch

    pooch.get_logger().setLevel("WARNING")
    for file, checksum in source.files.items():
        try:
            pooch.retrieve(source.address + file, f"sha256:{checksum}", file, folder)
        except ValueError:
            raise InputError(
                f"{file} arrived with the wrong checksum, so it was not kept. Try again later."
            ) from None
        except OSError as error:
            raise InputError(
                f"Could not fetch {source.address}{file} into {folder} ({type(error).__name__}). "
                "Check the connection, or put the file there yourself. The lessons run without it."
            ) from None
    return folder


def _folder(name: str) -> Path:
    if name not in SOURCES:
        raise InputError(f'There is no data set "{name}". Choose from {", ".join(SOURCES)}.')
    if _IN_BROWSER:
        return Path("/drive/data", name)  # among the student's own files
    import pooch

    return Path(os.environ.get("EQCOURSE_DATA") or pooch.os_cache("eqcourse")) / name
