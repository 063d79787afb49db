"""Whenever both checkers accept a problem file, they read the same problem."""

import random
from collections import Counter

import pytest
import sympy
from mpmath import iv
from second_checker import standalone

from certntipm import InputError, Problem, read_problem, solve
from certntipm.formats.reading import parse_problem

TOOLS = standalone()
STRAYS = [
    *'\n\r\t\v\f\0\x1a\x1c\x85\xa0\u2028\ufeff ,(){}="*#+-−./eEdD_x015٣[]~',
    *(
        "\r\n",
        "\r\r\n",
        "\n{\n",
        "\n}\n",
        " * ",
        " ***** ",
        "\n***\n",
        "*10^3",
        " = m",
        " 1",
        "\n1\n",
    ),
    *("\n* note", '\n"note', " #", "\n*INTEGERS\n", "\n*RANK1\n", " *INTEGER\n", "\n0 1 1 1 1\n"),
]


def sdpa_text(rng):
    """Often with blocks of five rows and as many lines as the dense format has."""
    m, blocks = rng.randint(0, 3), rng.choice([[-5], [-5, -5], [5], [2], [2, -1], [-2, 3]])
    places = [
        (n, k, i, j)
        for n in range(m + 1)
        for k, size in enumerate(blocks, 1)
        for i in range(1, abs(size) + 1)
        for j in (range(i, size + 1) if size > 0 else [i])
    ]
    count = rng.choice([(m + 1) * sum(max(size, 1) for size in blocks), m + 1])
    values = ["1", "2", "-3", "0", "1.5", "1e1", "2/3", ".5D0"]
    lines = [[m], [len(blocks)], blocks, rng.choices(values, k=m)]
    lines += [[*place, rng.choice(values)] for place in rng.sample(places, count)]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def disturbed(text, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        at = rng.randrange(len(text) + 1)
        at = rng.choice([at, text.find("\n", at), text.rfind("\n", 0, at) + 1])
        text = text[:at] + rng.choice([*STRAYS, ""]) + text[at + rng.choice([0, 0, 1]) :]
    encoding = rng.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "latin-1"])
    return text.encode(encoding, "replace")


def compare(content):
    """Which of the two accept it."""
    try:
        first = parse_problem(content, "f")
    except InputError:
        first = None
    try:
        second = TOOLS["read_problem"](TOOLS["decoded"](content))
    except (ValueError, IndexError, TOOLS["UnsupportedError"]):
        second = None
    if first and second:
        assert first.digest == TOOLS["digest_of"](second), content
        assert len(second.notes) >= len(first.notes), content
    return bool(first), bool(second)


def test_generated_sdpa_files(count=4000, seed=0):
    rng = random.Random(seed)
    outcomes = Counter(compare(disturbed(sdpa_text(rng), rng)) for _ in range(count))
    assert min(outcomes[True, True], outcomes[True, False], outcomes[False, False]) > count / 20


def test_generated_canonical_texts(count=1000, seed=0):
    rng, root = random.Random(seed), sympy.sqrt(2)
    conic = b"VER\n3\nOBJSENSE\nMAX\nVAR\n2 1\nF 2\nCON\n2 1\nL= 2\nACOORD\n2\n0 0 3\n1 1 2\n"
    problems = [
        Problem([[1, root], [root, "1/3"]], [[[1, 0], [0, -1]]], [1 + root]),
        Problem([sympy.pi - sympy.cos(root) / 2, iv.mpf([1, 2])], [[1, sympy.E]], [2]),
        parse_problem(conic, "f").literal,
    ]
    texts = [problem.canonical_text for problem in problems]
    assert {compare(text.encode()) for text in texts} == {(True, True)}
    outcomes = Counter(compare(disturbed(rng.choice(texts), rng)) for _ in range(count))
    assert min(outcomes[True, True], outcomes[True, False], outcomes[False, False]) > count / 50


def test_the_warnings_of_a_conversion_reach_the_standalone_checker(tmp_path, capsys):
    (tmp_path / "p").write_text(
        "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nINT\n1\n0\nOBJACOORD\n1\n0 1\n"
    )
    read_problem(tmp_path / "p").write(tmp_path / "text")
    with pytest.warns(UserWarning, match="relaxation"):
        solve(tmp_path / "text", 5, output=tmp_path / "c")
    assert TOOLS["main"]([tmp_path / "text", tmp_path / "c"]) == 0
    assert "relaxation" in capsys.readouterr().out
