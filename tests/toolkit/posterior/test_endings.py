"""A node is an ending if chance explains its record less than once in 20 times the candidates."""

import pytest

import bacon_utils as bu
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.posterior.endings import find_endings

# Of the 8 walkers who reach the hall, 4 stop there, so the chance to stop is (4 + 1) / (8 + 2).
# The yard is a candidate, but after the free stop its record has a chance of 1/8.
HALL = [("door", "hall", 8), ("hall", "yard", 4)]


def endings(steps):
    fit = bu.infer(None, steps, alpha=1)
    return set(fit.nodes[find_endings(posterior_of(fit).counts)])


@pytest.mark.parametrize(("n_more", "expected"), [(0, {"quit"}), (1, {"quit"}), (2, set())])
def test_more_candidates_call_for_a_clearer_record(n_more, expected):
    # Six stops after the free one have a chance of 1/64: below 1/40 and 1/60, and above 1/80.
    more = [("door", f"room {number}", 2) for number in range(n_more)]
    assert endings([*HALL, ("door", "quit", 7), *more]) == expected


@pytest.mark.parametrize(
    ("stays_in_hall", "stays_in_trap", "expected"),
    [(14, 5, set()), (14, 6, {"trap"}), (0, 2, set()), (0, 3, {"trap"})],
)
def test_stays_count_by_how_rare_they_are_elsewhere(stays_in_hall, stays_in_trap, expected):
    # The door and the hall are left 14 times, so the chance to stay is 15/30 or else 1/16. The
    # trap's second arrival halves its chance. The four records have 1/32, 1/64, 1/32 and 1/512,
    # and with two candidates an ending needs less than 1/40.
    stays = [("hall", "hall", stays_in_hall), ("trap", "trap", stays_in_trap)]
    assert endings([*HALL, ("door", "trap", 2), *stays]) == expected
