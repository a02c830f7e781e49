"""Run as each kernel starts: advice for a student who goes on from the middle of a saved lesson."""


def _advise(result: object) -> None:
    import sys

    error = getattr(result, "error_in_exec", None)
    if isinstance(error, NameError) and "course_lib" not in sys.modules:
        print(
            "In a lesson that you have opened again, Python has forgotten the cells above, though "
            "their outputs still show. Choose Run ▸ Run All Above Selected Cell, and try again."
        )


if "get_ipython" in globals():  # Python in a terminal runs this file too
    globals()["get_ipython"]().events.register("post_run_cell", _advise)
