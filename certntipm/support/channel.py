"""Pickled messages through a pipe, from a forked process to its parent."""

import io
import os
import pickle
import select
from collections.abc import Sequence
from typing import Any

_HEADER_BYTES = 8
_CHUNK_BYTES = 1 << 20


class Channel:
    """One end. Both ends hold some objects already, and those travel as their numbers."""

    def __init__(self, descriptor: int, shared: Sequence[object]) -> None:
        self._descriptor, self._shared = descriptor, list(shared)
        self._kept: Sequence[object] = ()
        self._received = bytearray()

    def send(self, message: Any, keep: Sequence[object] = ()) -> None:
        """If there are objects to `keep`, they take the place of those that were kept before."""
        numbers = {id(each): k for k, each in enumerate((*self._shared, *self._kept))}

        class Pickler(pickle.Pickler):
            def reducer_override(self, value: Any) -> Any:
                return (_held, (numbers[id(value)],)) if id(value) in numbers else NotImplemented

        buffer = io.BytesIO()
        Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump((message, keep))
        self._kept = keep or self._kept
        with open(self._descriptor, "wb", closefd=False) as pipe:
            pipe.write(buffer.tell().to_bytes(_HEADER_BYTES))
            pipe.write(buffer.getbuffer())

    def receive(self, seconds: float) -> Any:
        """The next message, or None if it is not whole in time. Raises `EOFError` at the end."""
        poll = select.poll()
        poll.register(self._descriptor, select.POLLIN)
        while missing := self._missing():
            if not poll.poll(1000 * seconds):
                return None
            if not (chunk := os.read(self._descriptor, min(missing, _CHUNK_BYTES))):
                raise EOFError
            self._received += chunk
        held, stream = [*self._shared, *self._kept], io.BytesIO(self._received)
        self._received = bytearray()

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                is_held = (module, name) == (__name__, _held.__name__)
                return held.__getitem__ if is_held else super().find_class(module, name)

        stream.seek(_HEADER_BYTES)
        message, keep = Unpickler(stream).load()
        self._kept = keep or self._kept
        return message

    def _missing(self) -> int:
        have = len(self._received)
        length = int.from_bytes(self._received[:_HEADER_BYTES]) if have >= _HEADER_BYTES else 0
        return _HEADER_BYTES + length - have


def _held(number: int) -> Any:
    """Only its name travels. The receiver puts its own list in the place of that."""
    raise LookupError(f"object {number} is held only by the ends of a channel")
