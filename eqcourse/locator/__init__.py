"""The working locator: the methods of `course_lib` made safe and fast for real picks and files."""
