from course_lib import _first_edition

__path__.append(_first_edition.folder(__name__))
