"""The subcommands of `eqcourse`, one a file.

Each has `configure(parser)`, which adds its arguments, and `run(arguments)`, which returns the
exit code. The first line of its docstring is its help. Slow imports wait until `run`.
"""
