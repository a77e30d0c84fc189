"""Faults that random and degenerate cases have exposed."""

from dataclasses import replace

import sirverify as sv
from sirverify.models.case import TableRequest


def test_an_h_curve_with_no_true_integral_is_written(tmp_path):
    case = replace(sv.Case.sir(beta=0, gamma=1, S=20, I=2, horizon=2), verify=(TableRequest("ham", (2,)),))
    assert sv.verify(case, out=tmp_path, jobs=1, cross_check=True).outcome == "proved"
    assert (tmp_path / "sir.md").exists()
