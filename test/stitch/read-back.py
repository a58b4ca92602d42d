# SPDX-License-Identifier: Apache-2.0
"""Prints, as JSON, what tifffile and ome-types find in each OME-TIFF that is named."""
import json
import sys

import ome_types
import tifffile


def describe(path):
    with tifffile.TiffFile(path) as tiff:
        ome_types.validate_xml(tiff.ome_metadata)
        image = ome_types.from_xml(tiff.ome_metadata).images[0]
        pixels, series = image.pixels, tiff.series[0]
        first = tiff.pages[0]
        return {
            "isBigOmeTiff": tiff.is_bigtiff and tiff.is_ome and series.kind == "ome",
            "name": image.name,
            "axes": series.axes,
            "type": str(series.dtype),
            "compression": first.compression.name,
            "shapes": [level.shape for level in series.levels],
            "means": [
                [float(page.asarray().mean()) for page in level.pages] for level in series.levels
            ],
            "sum": int(series.asarray().sum()),
            "microns": [pixels.physical_size_x, pixels.physical_size_y, pixels.physical_size_z],
            "unit": pixels.physical_size_x_unit.value,
            "channels": [channel.name for channel in pixels.channels],
            "seconds": sorted({plane.delta_t for plane in pixels.planes}),
        }


print(json.dumps([describe(path) for path in sys.argv[1:]]))
