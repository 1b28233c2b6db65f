"""Messages between Python and Node: a u32 count, then that many parts, each a u32 length and bytes.

The first part is JSON. Numbers are big-endian, as the JVM's are. `frames.ts` is the other end.
"""

import json
import struct
from typing import IO, Any

Header = dict[str, Any]
U32 = struct.Struct(">I")


def send(stream: IO[bytes], header: Header, *blobs: bytes) -> None:
    parts = [json.dumps(header).encode(), *blobs]
    stream.write(U32.pack(len(parts)))
    for part in parts:
        stream.write(U32.pack(len(part)))
        stream.write(part)
    stream.flush()


def receive(stream: IO[bytes]) -> tuple[Header, list[bytes]]:
    """Raises EOFError when the other end has gone."""
    header, *blobs = (_read(stream, _read_u32(stream)) for _ in range(_read_u32(stream)))
    return json.loads(header), blobs


def _read_u32(stream: IO[bytes]) -> int:
    value: int = U32.unpack(_read(stream, U32.size))[0]
    return value


def _read(stream: IO[bytes], length: int) -> bytes:
    data = stream.read(length)
    if len(data) < length:
        raise EOFError
    return data
