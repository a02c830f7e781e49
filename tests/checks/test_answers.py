"""Every build accepts right answers however written, and names the slip in wrong ones.

`answers_NN.py` lists them: RIGHT[name] holds functions, and WRONG[name] pairs of a function and
words that the advice must hold.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest

from eqcourse.lessons.checks._builds import builds
from eqcourse.lessons.checks._use import judge

RIGHT, WRONG = {}, {}
for path in sorted(Path(__file__).parent.glob("answers_*.py")):
    answers = runpy.run_path(str(path))
    RIGHT |= answers["RIGHT"]
    WRONG |= answers["WRONG"]

each_build = pytest.mark.parametrize(
    "build", builds().values(), ids=lambda build: f"{build.lesson}-{build.name}"
)


@each_build
def test_right_answers_pass(build):
    assert len(RIGHT[build.name]) >= 2
    for number, function in enumerate([build.reference, *RIGHT[build.name]]):
        verdict = judge(build, function)[0].verdict
        assert verdict.passed, (number, verdict)


@each_build
def test_wrong_answers_get_their_advice(build):
    assert len(WRONG[build.name]) >= 4
    for function, words in WRONG[build.name]:
        verdict = judge(build, function)[0].verdict
        assert not verdict.passed, words
        assert words in verdict.message, (words, verdict)


@each_build
def test_nonsense_fails_and_raises_nothing(build):
    for nonsense in 1.0, "text", None, {}, [], np.nan, object(), np.zeros((2, 2, 2)), (1, "a"):
        assert not judge(build, lambda *_, given=nonsense, **__: given)[0].yours, nonsense
    assert not judge(build, lambda *_: 1 / 0)[0].yours
