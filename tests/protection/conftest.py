import pytest

from pipeline.studies.recommendations.study import Recommendations


@pytest.fixture(autouse=True, scope="module")
def without_recommendations():
    """Most plants here are miscoordinated on purpose, and the search for better settings would double the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Recommendations, "solve_further", lambda *arguments: {})
        yield
