"""nbgrader's settings for the homework. See docs/homework.md in the course."""

from nbconvert.preprocessors import ClearMetadataPreprocessor, CSSHTMLHeaderPreprocessor
from nbgrader import preprocessors as steps

from eqcourse.teach.homework import grading

c = get_config()  # noqa: F821 (nbgrader supplies it)

c.CourseDirectory.course_id = "earthquake-location"

# Seconds that one cell may run. The slowest cell of any solution needs about two.
c.Execute.timeout = 30

c.ClearSolutions.code_stub = {"python": "raise NotImplementedError  # your code"}
c.ClearSolutions.text_stub = "*Double-click here, and write your answer in place of this line.*"

# A marking guide ends its question's cell, so the marker sees it just above the answer.
c.ClearMarkScheme.enforce_metadata = False

c.GenerateAssignment.preprocessors = [
    steps.IncludeHeaderFooter,
    steps.LockCells,
    steps.ClearSolutions,
    steps.ClearOutput,
    steps.CheckCellMetadata,
    steps.ComputeChecksums,
    steps.SaveCells,
    grading.RemoveHiddenTests,
    steps.ClearMarkScheme,
    steps.ComputeChecksums,
    steps.CheckCellMetadata,
]
c.Autograde.sanitize_preprocessors = [
    steps.ClearOutput,
    grading.RestoreCells,
    steps.OverwriteKernelspec,
    steps.OverwriteCells,
    grading.SetIdentifier,
    steps.CheckCellMetadata,
]
c.Autograde.autograde_preprocessors = [
    grading.RunTasks,
    grading.ReviewOutput,
    ClearMetadataPreprocessor,
    steps.SaveAutoGrades,
    steps.LimitOutput,
    steps.AssignLatePenalties,
    steps.CheckCellMetadata,
]
# Without the second and third steps, feedback shows the hidden tests and the marking guides.
c.GenerateFeedback.preprocessors = [
    steps.GetGrades,
    grading.RemoveHiddenTests,
    steps.ClearMarkScheme,
    grading.ShowAsTyped,
    CSSHTMLHeaderPreprocessor,
]
