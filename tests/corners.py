"""The corners of a plant's uncertainty, for checks that do not rest on the product's choice among them."""

from itertools import product

import plants


def every_corner(plant):
    """A scenario for each way to put every uncertain quantity at one of its ends."""
    ranges = plant.ranges()
    for ends in product(*ranges.values()):
        parameters = dict(zip(ranges, ends, strict=True))
        delay, gain = parameters.pop("delay", None), parameters.pop("gain", 1.0)
        yield plants.Scenario(1, parameters=parameters, delay=delay, gain=gain)
