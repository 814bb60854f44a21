import ast
from collections import Counter

from tests.paths import ROOT

SOURCES = [*ROOT.glob("sim/**/*.py"), *ROOT.glob("solvers/**/*.py")]


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCES for node in ast.parse(path.read_text("utf-8")).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
