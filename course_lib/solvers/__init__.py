"""The methods of the course, one a file, on plain arrays. None prints, plots or reads a file."""
