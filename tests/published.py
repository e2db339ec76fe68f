"""Readers for the problems with published answers; shared by the tests and the benchmarks."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist


def expected(folder):
    return pd.read_csv(folder / "expected.csv")


def pmed(path):
    (n, _, p), *edges = np.loadtxt(path, dtype=int)
    graph = np.zeros((n, n))
    for i, j, length in edges:
        graph[i - 1, j - 1] = graph[j - 1, i - 1] = length
    return shortest_path(sparse.csr_array(graph)), p


def pmedcap(path):
    values = np.array(path.read_text().split(), dtype=float)
    points = values[5:].reshape(-1, 4)
    return np.floor(cdist(points[:, 1:3], points[:, 1:3])), points[:, 3], int(values[3]), values[4]


def scp(path):
    values = iter(map(int, path.read_text().split()))
    cost = np.full((next(values), next(values)), np.inf)
    price = [next(values) for _ in cost.T]
    for row in cost:
        row[[next(values) - 1 for _ in range(next(values))]] = 1
    return cost, price


def maximo(path, radius_m):
    lines = path.read_text().splitlines()
    n, earth = int(lines[3].split()[-1]), 6_378_100
    lat, lon = np.radians(np.loadtxt(lines[5 : 5 + n])).T
    tree = cKDTree(earth * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    pairs = tree.sparse_distance_matrix(tree, radius_m, output_type="ndarray")
    arcs = 2 * earth * np.arcsin(pairs["v"] / 2 / earth)
    return sparse.csr_array((arcs, (pairs["i"], pairs["j"])), shape=(n, n)), np.loadtxt(lines[6 + n : 6 + 2 * n])


def swain(folder):
    points = np.loadtxt(folder / "swain.txt", skiprows=1)
    return cdist(points[:, 1:3], points[:, 1:3]), points[:, 3]


def spopt_sf(folder):
    trips = pd.read_csv(next(folder.glob("SF_network_distance*")))
    table = trips.pivot_table(index="DestinationName", columns="name", values="distance")
    return table.to_numpy(), trips.groupby("DestinationName")["demand"].first().to_numpy()
