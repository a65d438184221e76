import numpy as np
import pytest
from report.browser import seen_in_browser
from report.pages import Page


def test_the_report_draws_offline_and_its_slider_moves_the_craft(flown, tmp_path):
    description = "</script><img src=x> {title} & more"
    folder, result = flown("demo", f"description='{description}'")
    seen = seen_in_browser(folder / "report.html", tmp_path)
    assert seen["faults"] == []
    assert description in seen["heading"] and "REACHED" in seen["heading"]
    assert len(seen["plots"]) == 12 and all(plot["marks"] for plot in seen["plots"])
    for plot in seen["plots"][1:]:
        assert sum(label.endswith(")") for label in plot["labels"]) == 2, "two axes with units"

    halfway = result.summary.duration_s / 2
    assert seen["time"] == f"{halfway / 3600:.4g} h"
    path = Page(folder / "report.html").trace("Trajectory", "charlie")
    along, across, radial = (np.interp(halfway, result.times, path[key]) for key in "xyz")
    in_space, in_plane = (np.array(plot["last"])[:, 3] for plot in seen["plots"][:2])
    assert [*in_space, *in_plane] == pytest.approx([along, across, along, radial], abs=1e-3)
