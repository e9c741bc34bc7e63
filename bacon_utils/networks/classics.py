"""Two small weighted networks that come with NetworkX, and that shaped none of our models."""

import networkx as nx

CLASSICS = {"les-miserables": nx.les_miserables_graph, "karate": nx.karate_club_graph}
