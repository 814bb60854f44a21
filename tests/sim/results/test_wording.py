import pytest

from sim.results.wording import saving_sentence


@pytest.mark.parametrize(
    ("figures", "sentence"),
    [
        ({"mean": 1500, "ci95": [1000, 2000]}, "new costs $1,500 ± 500 (0.100%) less than old."),
        ({"mean": -15, "ci95": [-20, -10]}, "new costs $15 ± 5 (0.100%) more than old."),
        ({"mean": 5, "ci95": [-1, 11]}, "cannot be told from zero"),
        ({"mean": 0, "ci95": [0, 0]}, "new costs the same as old."),
        ({"mean": 7, "ci95": None}, "with no interval"),
        ({"mean": 5, "ci95": [4, 6], "confirmed_mean": 1, "confirmed_ci95": [-1, 3]}, "cannot be"),
    ],
)
def test_sentences(figures, sentence):
    assert sentence in saving_sentence(
        {"policy": "new", "baseline": "old", "share": 0.001} | figures
    )
