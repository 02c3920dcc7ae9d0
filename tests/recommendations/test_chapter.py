import re

import pytest

from pipeline.deliverables import Outputs
from pipeline.publish import write_files
from tests.networks import study
from tests.recommendations.test_recommendations import two_relays


@pytest.mark.parametrize("report", ["full", "brief"])
def test_the_report_gives_the_proposal_its_plot_and_the_ranked_assumptions(report, tmp_path):
    results = study(two_relays(feeder_dial=0.05), Study={"Sensitivity": "yes", "Report": report})
    write_files(results, tmp_path, Outputs(["html"]))
    text = " ".join(re.sub("<[^>]+>", " ", (tmp_path / "report.html").read_text(encoding="utf-8")).split())
    (value,) = results["recommendations"]["value"]
    assert f"IEC VI Time dial 0.1 {value}" in text
    assert (f"Time dial {value}" in text) == (report == "full")  # in the schedule of settings
    assert "Present and proposed settings, phase faults: Main to Feeder" in text
    assert text.index("Assumptions that change a result most") < text.rindex("is used.")
