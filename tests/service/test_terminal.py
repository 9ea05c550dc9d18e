"""What the commands print for people."""

from service.cli.terminal import number


def test_a_cost_reads_the_same_whether_or_not_it_was_rounded_before():
    assert number(2_551 / 60) == number(42.516666667) == "42.516667"


def test_very_small_and_very_large_objectives_keep_their_digits():
    assert (number(-1.5e-9), number(123_456_789_012)) == ("-1.5e-09", "123,456,789,012")
