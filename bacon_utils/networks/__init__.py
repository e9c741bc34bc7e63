"""Networks with a known transition matrix: the synthetic models and the real data."""

from bacon_utils.networks.classics import CLASSICS
from bacon_utils.networks.network import Network
from bacon_utils.networks.real import load_network, load_paths, maze
from bacon_utils.networks.registry import REAL_NETWORKS
from bacon_utils.networks.stations import railway
from bacon_utils.networks.synthetic import MODELS, generate

__all__ = [
    "CLASSICS",
    "MODELS",
    "REAL_NETWORKS",
    "Network",
    "generate",
    "load_network",
    "load_paths",
    "maze",
    "railway",
]
