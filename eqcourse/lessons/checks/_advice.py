"""Turning Python's and NumPy's complaints about a student's function into advice."""

import ast
import dis
import inspect
import re
import textwrap
import traceback
from collections.abc import Callable
from typing import Any

# The first pattern found in "ErrorName: message" gives the advice.
_ADVICE = {
    r"truth value of an array": (
        "Python's `if`, `and`, `or`, `max` and `min` take one number at a time, and here they met "
        "an array. For each element, use np.where, &, |, np.maximum or np.minimum. For one answer "
        "from a whole array, use .max(), .all() or .any()."
    ),
    r"could not be broadcast|could not broadcast|broadcastable output": (
        "Two arrays have shapes that do not fit; NumPy matches them from the last axis. Print the "
        ".shape of each. To give each row its own number, make a column with a[:, None]."
    ),
    r"matmul|not aligned|dimension mismatch|inconsistent shapes": (
        "In A @ B, A must have as many columns as B has rows. Print the .shape of each, and see "
        "whether one needs .T, or whether they are the wrong way round."
    ),
    r"must be square": "np.linalg.solve needs a square matrix, with as many rows as columns.",
    r"Singular matrix": "Those equations have no single solution, so they cannot be solved so.",
    r"Incompatible dimensions|Array must be (at least )?two-dim": (
        "Give the matrix first and the vector second. The matrix needs a row for each entry of "
        "the vector."
    ),
    r"converted to Python scalars|scalar index|cannot be interpreted as an integer": (
        "Something that takes one number was given an array, or a float for a whole number. Use "
        "np.sqrt and the like, not math.sqrt; and np.maximum(a, b) to compare two things, not "
        "np.max(a, b)."
    ),
    r"Cannot interpret '\d+' as a data type": (
        "A shape is one argument, so it needs brackets of its own, as in np.zeros((4, 3))."
    ),
    r"bitwise_xor|for \^": "In Python a power is **, not ^.",
    r"inhomogeneous|array element with a sequence": (
        "The parts that you put into one array are not all the same size. Print the shape of each."
    ),
    r"input array dimensions|same number of dimensions|must have the same shape": (
        "The arrays that you join do not fit together. Print the .shape of each. np.column_stack "
        "puts columns of one length side by side."
    ),
    r"Cannot cast ufunc": "+= cannot put fractions into an array of whole numbers. Use a = a + b.",
    r"AxisError": "That array has too few axes. Axis 0 runs down the rows, and axis 1 along them.",
    r"used as indices must be|only integers|indices must be integers": (
        "An index must be a whole number. / gives a float, where // gives a whole number; and "
        "np.min gives the least value, where np.argmin gives its position."
    ),
    r"IndexError": "An index does not fit its array. Counting starts at 0. Print the .shape.",
    r"values to unpack": "The names on the left of = are not as many as the values on its right.",
    r"NameError|UnboundLocalError": (
        "That name has no value there. Check its spelling against the function's arguments."
    ),
    r"not callable": "Round brackets call a function. To index, use [ ]; to multiply, write *.",
    r"'(function|\w*method)'": "A function is used but not called. Add its ( ).",
    r"(stack|array)\(\) takes .* positional": (
        "Give it one list, in square brackets inside the round ones: ([a, b])."
    ),
    r"positional argument|keyword argument": (
        "A function got the wrong arguments. Keep the `def` line as it was given, and check the "
        "calls that you make."
    ),
    r"'(list|tuple)'|multiply sequence|concatenate (list|tuple)": (
        "A list or a tuple is not an array. Make one with np.array(...), or take the part you need."
    ),
    r"'NoneType'": "Something is None. A function with no `return` gives None, as does .append().",
    r"ZeroDivisionError": "Something is divided by zero.",
    r"RecursionError": "The function calls itself without end.",
}


def explain(error: BaseException, function: Callable[..., Any]) -> str:
    """The error with which `function` stopped, the line that raised it, and what to try."""
    failure = f"{type(error).__name__}: {str(error).strip()[:200]}"
    code = getattr(inspect.unwrap(function), "__code__", None)
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f"    {f.line}" for f in frames if code and f.filename == code.co_filename and f.line]
    advice = [text for pattern, text in _ADVICE.items() if re.search(pattern, failure)]
    return "\n".join([failure, *lines[-1:], *advice[:1]])


def has_blank(function: Callable[..., Any]) -> bool:
    """Whether a ``...`` is left in `function`, other than in an index such as ``a[..., 0]``."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):
        return False
    indices = [node.slice for node in ast.walk(tree) if isinstance(node, ast.Subscript)]
    harmless = {part for index in indices for part in getattr(index, "elts", [])}
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return any(node.value is ... and node not in harmless for node in constants)


def outside_data(function: Callable[..., Any]) -> list[str]:
    """The notebook's variables that `function` reads, where it should read its arguments."""
    function = inspect.unwrap(function)
    if not inspect.isfunction(function):
        return []
    read = {i.argval for i in dis.get_instructions(function) if i.opname == "LOAD_GLOBAL"}
    values = {name: function.__globals__[name] for name in read & function.__globals__.keys()}
    return sorted(
        name
        for name, value in values.items()
        if not (callable(value) or inspect.ismodule(value) or name.isupper() and len(name) > 1)
    )
