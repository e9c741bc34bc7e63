"""Excel workbooks: typed cells, merged cells, formulas and worksheets."""

import datetime

import numpy as np
import pandas as pd
import pytest
from examples import (
    BACON,
    EDGES,
    SEEN,
    read,
    workbook,
)
from reader_examples import (
    edge_counts,
)

import bacon_utils as bu


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_typed_cells_become_the_text_that_they_show(tmp_path):
    rows = [["from", "to", "count"], [150, 150.0, 1.234], ["NA", True, "2"]]
    path = workbook(tmp_path / "x.xlsx", rows, {"A2": "0000"})
    assert edge_counts(bu.infer(path, path)) == {("0150", "150"): 1.234, ("NA", "TRUE"): 2}
    pd.DataFrame({"from": [2**62 + 1], "to": [7.0]}).to_parquet(path := tmp_path / "x.parquet")
    assert edge_counts(bu.infer(path, path)) == {(str(2**62 + 1), "7"): 1}


def test_typed_cells_in_a_workbook(tmp_path):
    rows = [["source", "target", "count"], [1.234, 2.5, 1.234]]
    assert read(observations=workbook(tmp_path / "a.xlsx", rows)) == ({"1.2342.5": 1.234}, "")
    path = bu.File(workbook(tmp_path / "b.xlsx", [[1.234, "b", 1.234]]), count="last")
    assert read(paths=path) == ({"1.234b": 1.234}, "")
    rows = [["Steps"], ["source", "target", "count"], ["a", "b", 1], [None, "c", 2]]
    path = workbook(tmp_path / "c.xlsx", rows, merged=["A1:C1", "A3:A4"])
    assert read(observations=path)[0] == {"ab": 1, "ac": 2}
    with pytest.raises(bu.InputError, match="line 4: a count stands in merged cells"):
        read(observations=workbook(tmp_path / "d.xlsx", rows, merged=["A3:A4", "C3:C4"]))


def test_formulas_with_no_saved_values(tmp_path):
    path = workbook(tmp_path / "x.xlsx", [["a", "b", "=1+200"], ["a", "c", "=2*2"]])
    for role in ("observations", "paths"):
        with pytest.raises(bu.InputError, match="line 1: it has formulas with no saved values"):
            read(**{role: path})
    assert len(bu.infer(path).to_frame()) == 2


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_paths_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "x.xlsx", [["a", "b", None, "c", "d"], ["a", "b"], ["a", "b"]])
    np.testing.assert_allclose(bu.infer(EDGES, paths=path).mean().toarray(), BACON)


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
@pytest.mark.parametrize("label", [datetime.date(2024, 3, 1), 1.2345678901234567e18, "#N/A"])
def test_labels_that_a_spreadsheet_mangled(tmp_path, label):
    with pytest.raises(bu.InputError, match=r"line 2.*Format the column as text"):
        bu.infer(workbook(tmp_path / "x.xlsx", [["from", "to"], ["a", label]]))


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_several_worksheets_need_a_choice(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "x.xlsx") as writer:
        pd.DataFrame(EDGES, columns=["from", "to"]).to_excel(writer, sheet_name="map")
        pd.DataFrame(SEEN, columns=["from", "to", "count"]).to_excel(writer, sheet_name="log")
    with pytest.raises(bu.InputError, match=r"'map', 'log'.*--topology-sheet"):
        bu.infer(path)
    fit = bu.infer(bu.File(path, sheet="map"), bu.File(path, sheet="log"))
    np.testing.assert_allclose(fit.mean().toarray(), BACON)


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_a_sheet_of_notes_is_passed_over(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "x.xlsx") as writer:
        pd.DataFrame({"About": ["Made up."]}).to_excel(writer, sheet_name="notes")
        pd.DataFrame(EDGES, columns=["from", "to"]).to_excel(writer, sheet_name="map")
    with pytest.warns(bu.Notice, match="worksheet 'map'"):
        np.testing.assert_allclose(bu.infer(path, SEEN).mean().toarray(), BACON)
