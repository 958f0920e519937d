"""Comparing a live answer, which has all its digits, with a stored one."""

import pytest


def to_stored_digits(expected):
    """A JSON document that equals any whose numbers agree with it to the 7 digits that the link tables keep."""
    if isinstance(expected, dict):
        return {key: to_stored_digits(value) for key, value in expected.items()}
    if isinstance(expected, list):
        return [to_stored_digits(value) for value in expected]
    return pytest.approx(expected, rel=2e-7, abs=1e-5) if isinstance(expected, float) else expected
