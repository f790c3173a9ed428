import pytest

from nswxos.pipeline.wording import percent


@pytest.mark.parametrize(
    ("gap", "shown"),
    [(0, "0%"), (4e-11, "0.0001%"), (1.01e-6, "0.00011%"), (0.03801, "3.9%"), (0.999, "100%")],
)
def test_a_gap_is_rounded_up_and_has_no_exponent(gap, shown):
    assert percent(gap) == shown
