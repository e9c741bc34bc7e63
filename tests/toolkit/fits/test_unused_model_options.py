"""An option of the model that can have no effect gets a notice."""

import pytest
from reader_examples import (
    COMPLETE,
)

import bacon_utils as bu


def test_a_model_option_with_no_effect_gets_a_notice():
    with pytest.warns(bu.Notice, match="max_order"):
        bu.infer(COMPLETE, max_order=3)
    with pytest.warns(bu.Notice, match="no prior"):
        bu.infer(COMPLETE, method="frequentist", alpha=2)
