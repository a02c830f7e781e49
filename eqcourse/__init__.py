"""Everything around the small library `course_lib`, in four parts.

Each imports only from those before it: `locator`, `lessons`, `teach` and `commands`.
"""
