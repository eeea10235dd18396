import json
import struct

import numpy as np
from pyproj import Transformer

from pages.widgets.hairlines import hairline_layer, hairline_model


def test_a_model_puts_each_piece_where_web_mercator_does_to_within_a_metre():
    lines, origin = [[[-122.4, 37.8], [-122.3, 37.9], [-121.0, 39.2]], [[-122.41, 37.81], [-122.5, 37.7]]], (-123, 37)
    model = hairline_model(lines, origin)
    magic, version, length, text_length = struct.unpack_from("<4sIII", model)
    assert (magic, version, length, length % 4) == (b"glTF", 2, len(model), 0)
    assert json.loads(model[20 : 20 + text_length])["accessors"][0]["count"] == 6
    points = np.frombuffer(model[28 + text_length :], "<f4").reshape(-1, 3)
    drawn = points + np.array(hairline_layer("roads", "address", origin, [0, 0, 0]).coordinate_origin)
    ends = np.array([lines[0][0], lines[0][1], lines[0][1], lines[0][2], *lines[1]])
    metres = np.column_stack(Transformer.from_crs(4326, 3857, always_xy=True).transform(*ends.T))
    assert np.abs((drawn[:, :2] / 512 - 0.5) * 2 * np.pi * 6378137 - metres).max() < 1
