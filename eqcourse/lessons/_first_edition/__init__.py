"""What only the notebooks of the first edition use. `course_lib._moved` leads them here."""
