"""What must be true of every example of a method file. Each is derived once."""

from functools import cache

import pytest

import noninf

from support import EXAMPLES, fits, needs_tex

FILES = sorted((EXAMPLES / "methods").glob("*.toml"))


@cache
def derived(file):
    return noninf.derive(file, to="latex", steps=True, simulate=0)


@pytest.fixture(params=FILES, ids=lambda file: file.stem)
def example(request):
    return derived(request.param)


def test_its_solutions_solve_their_equations(example):
    roles, power = example._declared.test, example._values["power"]
    assert example.unconditional_power(**{roles.size: example.required_size.value}) == pytest.approx(power)
    assert example.unconditional_power(**{roles.effect: example.detectable_effect.value}) == pytest.approx(power)
    if roles.bias:
        assert example.unconditional_type1_error(**{roles.bias: example.tolerable_bias.value}) == pytest.approx(0.025)


def test_every_step_of_its_appendix_is_proved(example):
    assert {step.verdict for step in noninf.review(text=str(example), timeout=60)} == {"holds", "stated"}


@needs_tex
def test_the_appendices_fit_the_page(tmp_path):
    assert fits(tmp_path, [derived(file).to_latex(steps) for file in FILES for steps in (False, True)])
