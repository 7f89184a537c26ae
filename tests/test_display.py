from html.parser import HTMLParser

import lrdecomp as lr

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
