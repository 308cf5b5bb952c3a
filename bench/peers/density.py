"""The peers of the density benchmark: density.py TASK FILE. It prints the seconds that the call alone takes."""

import sys
import time

import numpy as np
import pandas as pd


def tree():
    import quitefastmst

    # M does not count the row itself.
    return lambda points, _: quitefastmst.mst_euclid(points, M=4)


def validity():
    from hdbscan.validity import validity_index

    return validity_index


if __name__ == "__main__":
    call = globals()[sys.argv[1]]()
    table = pd.read_csv(sys.argv[2], header=None).to_numpy()
    points, labels = np.ascontiguousarray(table[:, :-1]), table[:, -1].astype(int)
    started = time.perf_counter()
    call(points, labels)
    print(time.perf_counter() - started)
