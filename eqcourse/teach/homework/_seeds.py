"""From a student's identifier to that student's random numbers."""

import hashlib
import unicodedata
import warnings

import numpy as np

from course_lib.errors import CourseWarning, InputError


def plain_identifier(student: str) -> str:
    """One spelling for an identifier, whatever its case and the spaces around it."""
    return unicodedata.normalize("NFKC", student).strip().casefold()


def generator(student: str, purpose: str) -> np.random.Generator:
    """The same stream on every machine, and another for each student and purpose."""
    if not isinstance(student, str) or not student.strip():
        raise InputError(
            f"The identifier is {student!r}. Type yours between the quotes, "
            'as in STUDENT = "ab123", and run that cell again.'
        )
    if plain_identifier(student) == "your identifier":
        advice = "These data are not yours. Type your own identifier above, and run all again."
        warnings.warn(advice, CourseWarning, stacklevel=1)
    digest = hashlib.sha256(f"{purpose}:{plain_identifier(student)}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
