"""Many thin lines as one shape, for a map.

A `PathLayer` draws each piece of a line by itself. With no graphics card, as on a remote desktop, a region's streets
then take over a second for every frame. As one glTF model they take a few hundredths.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pydeck as pdk

from engine.base.arrays import Floats
from engine.report.backdrop import Line

_WORLD = 512  # deck.gl's units across the Mercator map.
_LINES, _FLOAT = 1, 5126  # glTF's.


def hairline_model(lines: Sequence[Line], origin: Sequence[float]) -> bytes:
    """A binary glTF file. Its points are measured from a longitude and latitude, so that they keep their precision."""
    ends = [end for line in lines for piece in pairwise(line) for end in piece]
    points = (_on_the_map(np.array(ends)) - _on_the_map(np.array([origin]))).astype("<f4")
    bounds = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
    document = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": _LINES}]}],
        "accessors": [{"bufferView": 0, "componentType": _FLOAT, "count": len(points), "type": "VEC3", **bounds}],
        "bufferViews": [{"buffer": 0, "byteLength": points.nbytes}],
        "buffers": [{"byteLength": points.nbytes}],
    }
    chunks = _chunk(b"JSON", json.dumps(document).encode()) + _chunk(b"BIN\0", points.tobytes())
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def hairline_layer(name: str, address: str, origin: Sequence[float], colour: list[int]) -> pdk.Layer:
    """Draws the `hairline_model` that is served at `address`, one pixel wide."""
    return pdk.Layer(
        "ScenegraphLayer",
        [0],
        id=name,
        scenegraph=f"'{address}'",
        coordinate_system="'cartesian'",
        coordinate_origin=_on_the_map(np.array([origin]))[0].tolist(),
        get_position=[0, 0, 0],
        get_color=colour,
    )


def _on_the_map(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees).T
    flat = np.column_stack([longitude, np.arcsinh(np.tan(latitude))])
    return np.column_stack([_WORLD * (0.5 + flat / (2 * np.pi)), np.zeros(len(flat))])


def _chunk(kind: bytes, data: bytes) -> bytes:
    padded = data + b" " * (-len(data) % 4)
    return struct.pack("<I4s", len(padded), kind) + padded
