"""Who is in the class: a class list, and finding on it the sender of a file."""

import csv
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from course_lib.errors import InputError
from eqcourse.locator.files._decode import load, squeezed
from eqcourse.locator.files._tables.workbook import sheets

CANVAS, MOODLE = "Canvas", "Moodle"

# Headings, as `_bare` leaves them.
_WHOLE_NAME = "fullname", "student", "name", "studentname"
_PARTS_OF_NAME = "firstname", "givenname", "lastname", "surname", "familyname"
_IDENTIFIERS = (
    *("identifier", "id", "studentid", "idnumber", "username", "login"),
    *("sisloginid", "sisuserid", "email", "emailaddress"),
)
_NOT_STUDENTS = "", "pointspossible", "studenttest", "teststudent"  # rows of Canvas's export


@dataclass
class Person:
    """A student, as a file's name or a class list gives them."""

    name: str
    system: str = ""  # CANVAS, MOODLE, or neither
    number: str = ""  # Canvas's user, or Moodle's participant, which differs in each assignment
    identifiers: list[str] = field(default_factory=list)
    late: bool | None = None  # None where nothing says
    draft: bool = False  # Moodle puts drafts in its zip too
    out_of: float | None = None  # the maximum grade of Moodle's assignment
    last_graded: str = "-"  # Moodle's own words, which its import wants back


def find(person: Person, people: list[Person]) -> Person | None:
    """The one of `people` who is `person`: by number where both have one, or else by name."""

    def is_same(other: Person) -> bool:
        if person.system and person.system == other.system:
            return person.number == other.number
        return bool(_spellings(person) & _spellings(other))

    found = [other for other in people if is_same(other)]
    return found[0] if len(found) == 1 else None


def read_class_list(path: Path) -> list[Person]:
    """Canvas's gradebook export, Moodle's grading worksheet, or any table of names."""
    source = load(path)
    for page in sheets(source) if source.is_workbook else [source]:
        try:
            people = [person for row in _rows(page.lines()) if (person := _person(row))]
        except csv.Error as error:
            raise InputError(f"{path} is not a table that can be read: {error}.") from None
        if people:
            return people
    raise InputError(
        f"{path} lists no students under a heading such as Name, Identifier or Email. Give "
        "Canvas's gradebook export, or Moodle's grading worksheet, downloaded in English."
    )


def _bare(text: str) -> str:
    """Letters and digits alone, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _spellings(person: Person) -> set[str]:
    """Each identifier, and the name begun at each word: "Doe, Jane" is also "Jane Doe"."""
    words = re.split(r"[\s,_]+", person.name)
    names = ["".join(words[i:] + words[:i]) for i in range(len(words))]
    logins = [identifier.partition("@")[0] for identifier in person.identifiers]
    return set(map(_bare, [*names, *person.identifiers, *logins])) - {""}


def _rows(lines: list[str]) -> list[dict[str, str]]:
    """The rows below the line, and with the delimiter, that gives the most known headings."""
    known = {*_WHOLE_NAME, *_PARTS_OF_NAME, *_IDENTIFIERS}

    def headings(start: int, delimiter: str) -> list[str]:
        cells = next(csv.reader([lines[start]], delimiter=delimiter, skipinitialspace=True), [])
        return list(map(_bare, cells))

    choices = [(start, mark) for start in range(min(len(lines), 20)) for mark in ",;\t|"]
    start, delimiter = max(choices, key=lambda choice: len(known & {*headings(*choice)}))
    header = headings(start, delimiter)
    body = (line + "\n" for line in lines[start + 1 :])
    rows = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    return [
        dict(zip(header, map(squeezed, row + [""] * len(header)), strict=False))
        for row in rows
        if list(map(_bare, row)) != header
    ]


def _person(row: dict[str, str]) -> Person | None:
    def filled(headings: tuple[str, ...]) -> list[str]:
        return [row[heading] for heading in headings if row.get(heading)]

    identifiers = filled(_IDENTIFIERS)
    names = [*filled(_WHOLE_NAME), " ".join(filled(_PARTS_OF_NAME)), *identifiers]
    person = Person(next(filter(None, names), ""), identifiers=identifiers)
    if _bare(person.name) in _NOT_STUDENTS:
        return None
    if participant := re.fullmatch(r"(?i)Participant ?(\d+)", row.get("identifier", "")):
        person.system, person.number = MOODLE, participant[1]
        if "status" in row:
            person.late = bool(re.search(r"(?i)\blate\b", row["status"]))
            person.draft = row["status"].startswith("Draft")
        if most := row.get("maximumgrade"):
            if not re.fullmatch(r"\d+([.,]\d+)?", most):
                raise InputError(
                    f'The class list gives {person.name} a Maximum Grade of "{most}". Use the '
                    "worksheet as Moodle wrote it."
                )
            person.out_of = float(most.replace(",", "."))
        person.last_graded = row.get("lastmodifiedgrade") or "-"
    elif "section" in row and row.keys() & {"student", "lastname"} and row.get("id", "").isdigit():
        person.system, person.number = CANVAS, row["id"]
    return person
