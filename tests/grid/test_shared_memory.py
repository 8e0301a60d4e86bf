"""Halos between the ranks of one node."""

import os

import pytest
from runs import python

SCRIPT = """
import os, sys
import numpy as np
from hpccloud.grid.ranks import WORLD
from hpccloud.grid.geometry import Grid
from hpccloud.grid.halos import Halos
from hpccloud.grid.subdomain import Subdomain

if WORLD.rank == int(sys.argv[1]):
    del os.memfd_create
grid = Grid((40, 12, 400), (1.0, 1.0, 1.0), (0.0, 0.0), precision="float64")
subdomain = Subdomain(grid, WORLD, (True, True), np.ones(400))
halos, fields = Halos(subdomain), [subdomain.new_field() for _ in range(4)]
x, y = (np.arange(one.start - 3, one.stop + 3) for one in subdomain.ranges)
places = x % 40 + 100 * (y[:, None] % 12)
for turn in range(20):
    chosen = fields[: 1 + turn % 4]  # the largest of these messages is too large to share
    for number, field in enumerate(chosen):
        field[:-1] = places[3:-3, 3:-3] + 1e4 * turn + number
    halos.exchange(chosen, 3)
    for number, field in enumerate(chosen):
        assert (subdomain.with_halo(field, 3)[:-1] == places + 1e4 * turn + number).all()
mapped = WORLD.gather(open("/proc/self/maps").read().count("memfd:hpccloud") // 2)
if WORLD.rank == 0:
    print(mapped)
"""


@pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="needs Linux")
@pytest.mark.parametrize(
    ("ranks", "without", "links"), [(2, -1, [2, 2]), (3, -1, [2, 2, 2]), (3, 1, [1, 0, 1])]
)
def test_halos_arrive_with_shared_memory_and_where_a_rank_has_none(ranks, without, links):
    done = python("-c", SCRIPT, without, ranks=ranks)
    assert done.stdout.strip() == str(links), done.stderr
