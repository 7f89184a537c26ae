"""Edge lists as R, pandas, networkx and spreadsheets save them. A bar ends a line."""

import json
import warnings

import networkx as nx
import pytest

from lrdecomp import InputError, as_graph, decompose, read_graph
from lrdecomp.cli import main

NAMES = [("ann", "bob"), ("bob", "cy"), ("cy", "ann"), ("cy", "di")]
NUMBERS = [(5, 2), (2, 3), (3, 5), (3, 7)]
SPACED = [("Le Mans", "Bra, west"), ("Bra, west", "Asti"), ("Asti", "Le Mans"), ("Asti", "O'Hare")]


@pytest.fixture
def read(tmp_path):
    """The edges in a text. A warning fails the test unless expected."""

    def run(text, saved_as="utf-8", **options):
        path = tmp_path / "graph.csv"
        path.write_bytes(text.replace("|", "\n").encode(saved_as))
        return edges(read_graph(path, **options).edges())

    with warnings.catch_warnings(action="error"):
        yield run


def edges(pairs):
    return set(map(frozenset, pairs))


def table(header, row, pairs):
    """In ``row``, i and n count from 0 and 1, and A and B are the ends as R quotes them."""

    def quoted(end):
        return f'"{end}"' if isinstance(end, str) else end

    rows = [
        row.format(i=i, n=i + 1, a=a, b=b, A=quoted(a), B=quoted(b))
        for i, (a, b) in enumerate(pairs)
    ]
    return "|".join([header, *rows] if header else rows)


@pytest.mark.parametrize("pairs", [NAMES, NUMBERS, SPACED])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"","V1","V2"', '"{n}",{A},{B}'),  # write.csv
        ('"";"V1";"V2";"V3"', '"{n}";{A};{B};0,{n}'),  # write.csv2
        ('"","sender","receiver"', '"{n}",{A},{B}'),
        ('"V1","V2"', "{A},{B}"),
        ('"","X","V1","V2"', '"{n}",{n},{A},{B}'),  # saved, read and saved again
        ('"from" "to"', '"{n}" {A} {B}'),  # write.table
        ('"V1" "V2"', '"{n}0" {A} {B}'),
        ('"from"\t"to"\t"weight"', '"{n}"\t{A}\t{B}\t{n}'),
        ('"" "V1" "V2"', '"{n}" {A} {B}'),
        (",0,1", "{i},{A},{B}"),  # to_csv
        (",0,1,2", "{i},{A},{B},1.5"),
        ("\t0\t1", "{i}\t{a}\t{b}"),
        (",Unnamed: 0,0,1", "{i},{i},{A},{B}"),
        ("weight,p,q", "{n},{A},{B}"),
        ("id,person1,person2", "{n},{A},{B}"),
        ("Edge;Node A;Node B;Length;Note", "e{n};{a};{b};{n};ok"),
        ("protein1 protein2 score note", "{A} {B} {n} ok"),
        ("", "{A} {B}"),
        ("", "{a} -- {b}"),
        ("", "{A} -> {B};"),
        ("", "“{a}” “{b}”"),
        ("", "{A},{B},{{'weight': 1, 'kind': 'x'}}"),
    ],
)
def test_a_saved_table_gives_its_graph(read, header, row, pairs):
    assert read(table(header, row, pairs)) == edges(pairs)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{i},{a},{b}"),
        ("", '"{n}" {A} {B}'),
        ("", "{i},{a},{b},0.5"),
        ("from to", "{n} {a} {b}"),
        ("from to", "{a} {b} {n}"),
        ("No.,sender,receiver", "{n}7,{a},{b}"),
        ("#,from,to", "{n},{a},{b}"),
        ("", "'{a}' '{b}' # a remark"),
        ("", "{a} -- {b} {n}"),
    ],
)
def test_names_tell_the_ends_from_numbers(read, header, row):
    assert read(table(header, row, NAMES)) == edges(NAMES)


@pytest.mark.parametrize(
    "text",
    [
        '"","a","b","c","d"|"a",0,1,1,0|"b",1,0,1,0|"c",1,1,0,1|"d",0,0,1,0',
        '"a" "b" "c" "d"|"a" 0 1 1 0|"b" 0 0 1 0|"c" 0 0 0 1|"d" 0 0 0 0',
        "town;a;b;c;d|a;;0,5;2|b;;;1|c;;;;3|d",
    ],
)
def test_a_matrix_with_names(read, text):
    assert read(text) == edges(["ab", "ac", "bc", "cd"])


@pytest.mark.parametrize("delimiter", " ,\t")
@pytest.mark.parametrize("data", [True, False, ["weight"]])
def test_tuples_as_networkx_writes_them(tmp_path, delimiter, data):
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, 0.5, "weight")
    nx.write_edgelist(grid, path := tmp_path / "grid.txt", delimiter=delimiter, data=data)
    assert edges(read_graph(path).edges()) == edges(map(str, edge) for edge in grid.edges)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,target|# a note|#ai,#ml|ann,#ml|ann,#ai", "#ai #ml|ann #ml|ann #ai"),
        ("#ai #ml|ann #ml|ann #ai # a remark", "#ai #ml|ann #ml|ann #ai"),
        ("#ai,ann|#ml,ann", "#ai ann|#ml ann"),
        ("#source target|%a b|b %a|b c", "%a b|b c"),
        ("a,Zo\xeb|Zoe\u0308,b", "a Zo\xeb|b Zo\xeb"),
    ],
)
def test_labels(read, text, expected):
    assert read(text) == edges(map(str.split, expected.split("|")))


def test_an_edge_that_is_put_aside_and_a_round_number(read):
    assert read("1 2|#2 3|#two words|2 1e+05") == edges([(1, 2), (2, 100_000)])


@pytest.mark.parametrize(
    ("text", "said", "options", "pairs"),
    [
        (table("0,1", "{a},{b}", NAMES), "--no-header", {"header": True}, NAMES),
        (table("0,1", "{a},{b}", NUMBERS), "--header", {"header": True}, NUMBERS),
        ("0,1|1,2|2,0", "--no-header", {"header": False}, [(0, 1), (1, 2), (2, 0)]),
        (table("who,whom", "{a},{b}", NAMES), "--header", {"header": True}, NAMES),
        ("start,end|end,a", "--no-header", {"header": False}, [("start", "end"), ("end", "a")]),
        (table("", "{i},{a},{b}", NUMBERS), "--columns 2,3", {"columns": (2, 3)}, NUMBERS),
        (table("from to", "{n} {a} {b}", NUMBERS), "--columns 2,3", {"columns": [2, 3]}, NUMBERS),
        (table("id,p,q", "{n},{a},{b}", NUMBERS), "--columns", {"columns": ("P", "Q")}, NUMBERS),
        (table("line,p,q", "L{n},{a},{b}", NUMBERS), "--columns 2,3", {"columns": (2, 3)}, NUMBERS),
        (table("km,p,q", "1.5,{a},{b}", NUMBERS), "--columns 2,3", {"columns": (2, 3)}, NUMBERS),
        (table("0 1", "{a} {b}", NUMBERS), "--header", {"header": True}, NUMBERS),
        (table("", "{a} likes {b}", NAMES), "--columns 1,3", {"columns": (1, 3)}, NAMES),
        (table("t,p,q,w", "May,{a},{b},1", NAMES), "--columns", {"columns": ("p", "q")}, NAMES),
        ("a,b|b,c|#ai,a", "--no-comments", {"comments": False}, ["ab", "bc", ("#ai", "a")]),
        ("a,b|b,c|#ai,a", "--comments", {"comments": True}, ["ab", "bc"]),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(read, text, said, options, pairs):
    with pytest.raises((InputError, UserWarning), match=said):
        read(text)
    assert read(text, **options) == edges(pairs)


def test_another_code_page(read):
    with pytest.raises(UserWarning, match="--encoding"):
        read("Омск,Уфа", "cp1251")
    assert read("Омск,Уфа", "cp1251", encoding="cp1251") == edges([("Омск", "Уфа")])


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("from,to|ann,bob|Ann,cy", {}, "line 3: 'Ann' is read as another vertex than 'ann'"),
        ("from,to|1,2|2,NA", {}, "line 3: 'NA' .* missing value"),
        ("Le Mans Lyon {}|Lyon Le Mans {}", {}, "line 1: 3 words before the braces"),
        ('"","V1","V2","V3"|"1",0,1,1|"2",1,0,1|"3",1,1,0', {}, "adjacency matrix"),
        ("a,b", {"columns": (0, 1)}, "positions from 1"),
        ("a,b", {"columns": "ab"}, "two titles"),
        ("a,b", {"columns": ("p", "q")}, "no header has both"),
        ("a,b", {"columns": (1, 3)}, "line 1: expected a vertex in column 3"),
        ("a,b", {"header": 0}, "True, False or None"),
        ("a,b", {"encoding": "nothing"}, "expected a name"),
        ("p tw 1 0", {"header": True}, "this is not one"),
    ],
)
def test_what_cannot_be_read_quietly(read, text, options, said):
    with pytest.raises((InputError, UserWarning), match=said):
        read(text, **options)


def test_the_flags(tmp_path, capsys):
    path = tmp_path / "graph.csv"
    path.write_text(table("id,p,q", "{n},{a},{b}", NUMBERS).replace("|", "\n"))
    assert main(["inspect", str(path)]) == 2
    assert "--columns 2,3" in capsys.readouterr().err
    for flags in (["--columns", "p,q"], ["--columns", "2,3", "--header", "--no-comments"]):
        assert main(["inspect", str(path), "--json", *flags]) == 0
        assert sorted(json.loads(capsys.readouterr().out)["bags"]) == [[2, 3, 5], [3, 7]]


def test_an_ordering_names_vertices_in_any_spelling(tmp_path):
    graph = as_graph([("Zo\xeb", "Bra, west"), ("Bra, west", "#ai")])
    (path := tmp_path / "order.csv").write_text('sep=,\n#ai,Zoe\u0308,"Bra, west"', "utf-8")
    assert decompose(graph, path).order == ("#ai", "Zo\xeb", "Bra, west")
