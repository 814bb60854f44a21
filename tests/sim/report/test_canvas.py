from sim.report.canvas import short


def test_a_long_name_keeps_both_ends():
    assert short("north-" + "x" * 50 + "-17", 14) == "north-…xxxx-17"
