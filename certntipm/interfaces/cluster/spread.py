"""Deals the matrices of a program out to the members, and starts again if one is lost."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from certntipm.formats.pmp_pieces import Piece, Unread, effort, pieces
from certntipm.formats.pmp_program import Outline, PolynomialProgram, outline, outlined
from certntipm.formats.reading import read_problem
from certntipm.interfaces.cluster.crew import Crew, WorkerLost, client_for
from certntipm.interfaces.cluster.member import Member
from certntipm.interfaces.cluster.options import Workers
from certntipm.interfaces.cluster.shares import Shares
from certntipm.model.matrix import Vector
from certntipm.model.polynomial_problem import Place, PolynomialProblem, canonical_lines
from certntipm.support import team
from certntipm.support.cached import cached_property
from certntipm.support.clock import check_clock
from certntipm.support.errors import InputError
from certntipm.support.limits import one_input

T = TypeVar("T")
_MOST_LOSSES = 10
_TEXTS_AHEAD = 2  # for each member, while the client hashes them in order


@dataclass
class _File:
    path: str
    digest: str = ""  # of its problem, once the members have printed it


class Outlined(PolynomialProblem):
    """The client's stand-in. It reads the file itself only if its tables are asked for."""

    file: _File

    @cached_property
    def digest(self) -> str:
        return self.file.digest

    @cached_property
    def matrices(self) -> Any:
        whole = read_problem(self.file.path)
        if not isinstance(whole, PolynomialProblem) or whole.digest != self.file.digest:
            raise InputError(f"{self.file.path} has changed since it was read")
        return whole.matrices


@dataclass(frozen=True)
class Spread:
    crew: Crew
    problem: PolynomialProblem
    shares: Shares


def on_cluster(
    source: str | PolynomialProblem,
    workers: Workers,
    work: Callable[[Spread], T],
    say: Callable[[str], None],
) -> T:
    """`work` runs again after each loss. Raises `NotShared` if the cluster is of no more use."""
    digests, losses = set[str](), 0
    try:
        with client_for(workers) as client:
            while True:
                crew = Crew(client, workers.jobs)
                try:
                    with crew:
                        crew.start()
                        spread = _dealt(crew, source)
                        digests.add(spread.problem.digest)
                        if len(digests) > 1:
                            raise InputError(f"{source} has changed since it was read")
                        return work(spread)
                except WorkerLost as loss:
                    if (losses := losses + 1) > _MOST_LOSSES:
                        raise
                    say(f"{loss}: dealing the matrices out again")
    except WorkerLost as loss:
        raise team.NotShared(f"the cluster failed ({loss})") from None


@one_input()
def _dealt(crew: Crew, source: str | PolynomialProblem) -> Spread:
    """Each matrix goes to the member that has the least work so far."""
    rest, loads, owners = PolynomialProgram(), [0.0] * len(crew.addresses), list[int]()
    for piece in pieces(source, rest) if isinstance(source, str) else source.matrices:
        check_clock()
        owners.append(rank := loads.index(min(loads)))
        loads[rank] += effort(piece)
        crew.send(rank, _take, len(owners) - 1, piece)
    read = sorted(crew.done()[1] for _ in owners)
    rest.notes += (note for _, _, notes in read for note in notes)
    if isinstance(source, str):
        outlines, file = [each for _, each, _ in read], _File(os.path.abspath(source))
        problem: PolynomialProblem = outlined(Outlined, rest, outlines, source, file=file)
        file.digest = problem.digest_with(_texts(crew, problem, owners))
    else:
        problem = source
    shares = Shares(problem, owners)
    crew.each(_pose, [(problem.objective, problem.normalization, shares.size)] * shares.size)
    return Spread(crew, problem, shares)


def _texts(crew: Crew, problem: PolynomialProblem, owners: list[int]) -> Iterator[bytes]:
    """The members print the numbers, which is the slow part of the hash."""
    ready, asked, counts = dict[int, bytes](), 0, [0] * len(crew.addresses)
    for j in range(len(owners)):
        while asked < min(j + _TEXTS_AHEAD * len(counts), len(owners)):
            rank, last = owners[asked], len(problem.blocks) - 1
            crew.send(rank, _text, asked, counts[rank], problem.places[asked], last)
            asked, counts[rank] = asked + 1, counts[rank] + 1
        while j not in ready:
            ready.update([crew.done()[1]])
        yield ready.pop(j)


def _take(member: Member, number: int, piece: Piece) -> tuple[int, Outline, list[str]]:
    """This and the next two are orders."""
    part = piece.read() if isinstance(piece, Unread) else PolynomialProgram(matrices=[piece])
    member.matrices += part.matrices
    return number, outline(part.matrices[0]), part.notes


def _text(member: Member, number: int, own: int, place: Place, last: int) -> tuple[int, bytes]:
    return number, canonical_lines(member.matrices[own], place, last)


def _pose(member: Member, objective: Vector, normalization: Vector, size: int) -> None:
    """A member that got no matrix is left out of the team."""
    shapes, matrices = [matrix.shape for matrix in member.matrices], tuple(member.matrices)
    member.problem = PolynomialProblem.of(shapes, objective, normalization, matrices=matrices)
    member.size = size
