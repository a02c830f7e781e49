"""What goes into the book, and in what order. Every file keeps its path within the course."""

from collections.abc import Iterable, Sequence
from contextlib import chdir
from importlib.metadata import distribution

from course_lib.errors import InputError
from eqcourse._material import MATERIAL, holds_solutions
from eqcourse.teach._copies import student_files
from eqcourse.teach._lessons import find_lesson, lessons_here, number

# A page of docs/ that is named nowhere here is for teachers.
_FOR_STUDENTS = "glossary", "troubleshooting"
_FOR_DATA = "files", "locate", "relocate", "distant"
_ABOUT = "accuracy", "performance", "authoring"


def lessons(wanted: Sequence[str] | None) -> list[str]:
    """The course's own lessons, in order: never a student's copy that happens to be here."""
    with chdir(MATERIAL):
        paths = {path.resolve() for path in map(find_lesson, wanted or lessons_here())}
    if strays := [path for path in paths if path.parent != MATERIAL / "notebooks"]:
        raise InputError(f"{strays[0]} is not one of the lessons in {MATERIAL / 'notebooks'}.")
    return [f"notebooks/{path.name}" for path in sorted(paths, key=number)]


def files(chosen: list[str]) -> dict[str, bytes]:
    """The chosen lessons, their blank sheets, the docs, the data, the README and the licence."""
    numbers = {number(name) for name in chosen}
    names = [
        name
        for name in student_files(MATERIAL)
        if name.startswith(("docs/", "data/"))
        or (name.startswith("notebooks/homework/") and number(name) in numbers)
    ]
    found = {name: (MATERIAL / name).read_bytes() for name in [*chosen, *sorted(names)]}
    for name, content in found.items():
        if name.endswith(".ipynb") and holds_solutions(content):
            raise InputError(f"{MATERIAL / name} holds solutions, so it cannot be published.")
    if (MATERIAL / "README.md").is_file():
        return found | {name: (MATERIAL / name).read_bytes() for name in ("README.md", "LICENSE")}
    installed = distribution("earthquake-location-course")  # a wheel keeps them in its metadata
    return found | {
        "README.md": str(installed.metadata.json["description"]).encode(),
        "LICENSE": (installed.read_text("licenses/LICENSE") or "").encode(),
    }


def parts(names: Iterable[str]) -> dict[str, list[str]]:
    """The pages among `names`, under the headings of the table of contents."""
    left = [name for name in names if name.endswith((".md", ".ipynb")) and name != "README.md"]

    def take(*starts: str) -> list[str]:
        taken = [name for start in starts for name in left if name.startswith(start)]
        left[:] = [name for name in left if name not in taken]
        return list(dict.fromkeys(taken))

    def docs(*stems: str) -> list[str]:
        return take(*(f"docs/{stem}.md" for stem in stems))

    sheets, students, data = take("notebooks/homework/"), docs(*_FOR_STUDENTS), docs(*_FOR_DATA)
    library, about = docs("library") + take("reference/index"), docs(*_ABOUT) + take("data/")
    return {
        "Lessons": take("notebooks/"),
        "Help": students,
        "For teachers": docs("teaching") + take("docs/"),
        "Homework": sheets,
        "Your own data": data,
        "The library": library,
        "About": about,
    }
