import pytest

from woe_core.errors import WoeError
from woe_core.values.typed_numbers import typed_number, typed_numbers


@pytest.mark.parametrize(
    ("text", "span", "numbers"),
    [
        ("10,20,30", (0, 100), [10, 20, 30]),
        ("30,10,20", (0, 100), [30, 10, 20]),
        ("100,200,300", (0, 1000), [100, 200, 300]),
        ("10, 20, 30,", (0, 100), [10, 20, 30]),
        ("10 , 20;30", (0, 100), [10, 20, 30]),
        ("0.5,1.5", (0, 100), [0.5, 1.5]),
        ("12,5", (0, 100), [12.5]),
        ("1,5 2,5", (0, 100), [1.5, 2.5]),
        ("0,05; 0,1", (0, 1), [0.05, 0.1]),
        ("10,000 25,000", (5000, 90000), [10000, 25000]),
        ("1,000,000", (0, 100), [1e6]),
        ("−5 1e3", (0, 100), [-5, 1000]),
        (" ", (0, 100), []),
    ],
)
def test_a_list_that_can_be_read_in_one_way(text, span, numbers):
    assert typed_numbers(text, span) == numbers


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("10,20", "'10.2' or '10 20'"),
        ("5, 10,20, 30", "'10.2' or '10 20'"),
        ("1,000", "'1' or '1000'"),
        ("10 twenty", "'twenty' is not a number"),
        ("1e999", "not a number"),
        ("nan", "not a number"),
    ],
)
def test_a_list_in_doubt_is_refused_with_the_ways_to_write_it(text, remedy):
    with pytest.raises(WoeError, match=remedy):
        typed_numbers(text, (0, 5000))


def test_one_number_is_never_a_list():
    assert (typed_number("10,20"), typed_number("1,500", (100, 9000))) == (10.2, 1500)
    with pytest.raises(WoeError, match="not a number"):
        typed_number("10,20,30")
