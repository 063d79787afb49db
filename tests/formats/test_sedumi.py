import random
import struct
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from mat_files import EIGEN, mat, solved

from certntipm import InputError
from certntipm.formats.reading import parse_problem


def parse(content):
    return parse_problem(content, "f")


@pytest.mark.parametrize(
    "change",
    [
        {"compress": True},
        {"A": EIGEN["A"].T},
        {"A": scipy.sparse.csc_array(EIGEN["A"]), "c": scipy.sparse.csc_array([EIGEN["c"]])},
        {"A": EIGEN["A"].astype(np.uint8), "b": np.uint8(1), "c": EIGEN["c"].astype(">i2")},
        {"c": np.array([[2], [1], [1], [2]], dtype=np.float32)},
        {"K": {"f": 0, "l": [], "q": 0, "s": [2, 0], "z": []}},
        {"remark": "text", "cell": np.array([1, "a"], dtype=object), "other": {"a": {"b": 1}}},
    ],
)
def test_storage_does_not_change_the_problem(change):
    assert parse(mat(**EIGEN | change)) == parse(mat(**EIGEN))


def test_the_solution_is_sedumis_x_and_y():
    result, x, y = solved(**EIGEN)
    assert result.lower <= 1 <= result.upper
    assert x == pytest.approx([0.5, -0.5, -0.5, 0.5]) and y == pytest.approx([1])


def test_free_linear_and_quadratic_cones_come_in_that_order():
    # x = (f, l, q₀, q₁, q₂, r₀, r₁, r₂), with f + l = −2, q₁ = 3, q₂ = 4, r₁ = 1, r₂ = 4.
    A = np.eye(8)[[0, 3, 4, 6, 7]]
    A[0, 1] = 1
    K = {"f": 1, "l": 1, "q": 3, "r": 3}
    result, x, _ = solved(At=A.T, b=[-2, 3, 4, 1, 4], c=[1, 2, 1, 0, 0, 1, 0, 0], K=K)
    assert result.lower <= -2 + 5 + 8 <= result.upper
    assert x == pytest.approx([-2, 0, 5, 3, 4, 8, 1, 4])


def test_a_hermitian_block():
    C = np.array([[1, 3 + 4j], [3 - 4j, 1]])  # eigenvalues 1 ± 5
    result, x, y = solved(**EIGEN | {"c": C.ravel("F"), "K": {"s": 2, "scomplex": 1}})
    assert result.lower <= -4 <= result.upper and y == pytest.approx([-4])
    assert x.reshape(2, 2, order="F") == pytest.approx((6 * np.eye(2) - C) / 10)


@pytest.mark.parametrize("label", ["A", "At"])
@pytest.mark.parametrize("K", [{"s": 2, "scomplex": 1}, {"q": 2, "xcomplex": 2}])
def test_a_complex_equality(label, K):
    # (1 + 2i) · x(2) = 11 + 2i makes x(2) = 3 − 4i. So the trace is 10, and the norm is 5.
    c = np.array([1, 0, 0, 1] if "s" in K else [2, 0])
    A = np.eye(len(c))[[1]] * (1 + 2j)
    matrix = {label: A if label == "A" else A.conj().T}
    result, x, y = solved(**matrix, b=11 + 2j, c=c, K=K | {"ycomplex": 1})
    assert result.lower <= 10 <= result.upper and x[1] == pytest.approx(3 - 4j)
    assert y == pytest.approx([10 / (11 - 2j)])


def test_a_square_matrix_goes_by_its_name():
    data = {"b": [3, 1], "c": [1, 1], "K": {"l": 2}}
    A = np.array([[1, 2], [0, 1]])
    assert parse(mat(A=A, **data)) == parse(mat(At=A.T, **data)) != parse(mat(At=A, **data))
    assert "square" in parse(mat(A=A, **data)).notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"K": {"s": 3}}, "A is 1 by 4, but K describes 9 components"),
        ({"K": {"l": 1, "e": 1}}, "K.e is not supported"),
        ({"K": {"s": 1.5}}, "K.s holds 1.5"),
        ({"K": {"s": np.inf}}, "K.s holds inf"),
        ({"K": {"s": "two"}}, "K.s must be a list"),
        ({"K": {"s": 2, "scomplex": 2}}, "K.scomplex holds 2"),
        ({"K": {"l": 4, "xcomplex": 2}}, "only a free component"),
        ({"K": {"s": 1e9}}, "above the limit"),
        ({"K": {"l": 1e300}}, "above the limit"),
        ({"K": 4}, "K must be a structure"),
        ({"b": [1, 2]}, "b is 1 by 2, not a vector of length 1"),
        ({"b": 1j}, "not in K.ycomplex"),
        ({"c": [0, np.nan, 0, 0]}, r"c\(1, 2\) is not finite"),
        ({"A": "text"}, "A must be a numeric matrix"),
        ({"A": scipy.sparse.csc_array((10**9, 4))}, "above the limit"),
    ],
)
def test_bad_data_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        parse(mat(**EIGEN | change))


def test_other_mat_files_are_named():
    with pytest.raises(InputError, match=r"no variable K.* has \['prob'\]"):
        parse(mat(prob=1))
    with pytest.raises(InputError, match="save -v7"):
        parse(b"MATLAB 7.3".ljust(124) + b"\0\2IM")


def test_a_compressed_variable_is_refused_by_its_declared_size():
    plain = mat(A=1.0)
    packed = zlib.compress(struct.pack("=II", 14, 2**30) + plain[136:])
    with pytest.raises(InputError, match="compression ratio of A"):
        parse(plain[:128] + struct.pack("=II", 15, len(packed)) + packed)


@pytest.mark.parametrize("compress", [False, True])
def test_damage_gives_a_message_and_never_a_crash(compress):
    content = mat(compress, **EIGEN | {"A": scipy.sparse.csc_array(EIGEN["A"])})
    for length in range(7, len(content) - 8):
        with pytest.raises(InputError):
            parse(content[:length])
    rng, refused = random.Random(0), 0
    for _ in range(1000):
        damaged = bytearray(content)
        damaged[rng.randrange(128, len(content))] ^= 1 << rng.randrange(8)
        try:
            problem = parse(bytes(damaged))
        except InputError:
            refused += 1
        else:  # a compressed variable has a checksum
            assert not compress or problem == parse(content)
    assert refused > 400
