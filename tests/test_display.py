from html.parser import HTMLParser

import lrdecomp as lr
from lrdecomp.certificates.bound import certify
from lrdecomp.presolve.presolved import presolve
from lrdecomp.relaxation.flat import flatten
from lrdecomp.solving.backend import Settings

ODD = ["<script>", 'a"b', "$x", "é", "&amp;"]


def shown(value):
    """The text and the tags of a notebook's rendering."""
    texts, tags, parser = [], set(), HTMLParser()
    parser.handle_data = texts.append
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(value._repr_html_())
    return " ".join(texts), tags


def test_labels_and_names_stay_text():
    edges = [(label, "t2_4") for label in ODD]
    for value in (lr.decompose(edges), lr.compare(edges, dict.fromkeys(ODD, "min-fill"))):
        text, tags = shown(value)
        assert all(label in text for label in ODD)
        assert "script" not in tags
    assert "sub" in shown(lr.decompose(edges))[1]


def test_long_trees_are_abridged_and_results_show_their_bounds():
    result = lr.solve(lr.Problem(lr.generate("bernstein", rank=2, n=100)))
    assert "176 more bags" in shown(result.ir)[0]
    assert "2.0  (certified, by interval)" in shown(result)[0]


def test_every_value_on_the_way_to_a_bound_prints_as_a_summary():
    problem = lr.Problem(lr.generate("opposed", rank=2, n=300), box=(-1, 1))
    ir = lr.build_ir(problem)
    program = lr.relax(ir)
    solution = lr.get_backend("native").solve(program, Settings({"max_iter": 1}))
    result, family = lr.solve(problem), program.families[0]
    values = [problem, presolve(problem), ir.lifted, ir.lifted.graph, ir.tree, ir, program.plan]
    values += [program.cost, program, family, family.blocks[0], flatten(program), solution]
    values += [certify(program, solution), result, result.certificate()]
    for text in [*map(repr, values), *map(str, values)]:
        assert " object at " not in text
        assert text.count("\n") < 60
    assert "t2_300 = " in str(ir.lifted)
    assert "300 measures" in repr(program)
    assert "stopped after 1 " in repr(solution)
