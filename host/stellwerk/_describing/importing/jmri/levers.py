"""Puts on one lever all the turnouts that JMRI throws together."""

from collections import defaultdict

from networkx import Graph, bfs_edges

from stellwerk._describing.importing.jmri.track import Drive, Track


def link_turnouts(track: Track) -> dict[str, list[Drive]]:
    """Returns, for each lever, the turnouts that work no points of their own, like a frog's relay.

    A lever is normal when its first turnout is closed. Points that then lie thrown have their legs
    swapped.
    """
    graph: Graph[str] = Graph()
    driven = [(piece, piece.drive) for piece in track.pieces if piece.drive]
    graph.add_nodes_from(drive.turnout for _, drive in driven)
    for first, second in track.seconds:
        graph.add_edge(first, second.turnout, is_inverted=second.is_inverted)
    levers: dict[str, str] = {}
    is_inverted: dict[str, bool] = {}
    for root in (turnout for turnout in graph if turnout not in levers):
        levers[root], is_inverted[root] = f"drive {root}", False
        for known, new in bfs_edges(graph, root):
            levers[new] = levers[root]
            is_inverted[new] = is_inverted[known] != graph.edges[known, new]["is_inverted"]
    for first, second in track.seconds:
        if (is_inverted[first] != is_inverted[second.turnout]) != second.is_inverted:
            track.doubts["Turnouts that JMRI is to throw both ways at once"].append(second.turnout)
    for piece, drive in driven:
        if is_inverted[drive.turnout] != drive.is_inverted:
            piece.swap_legs()
        piece.drive = Drive(drive.turnout, is_inverted[drive.turnout])
        piece.lever = levers[drive.turnout]
    own, others = {drive.turnout for _, drive in driven}, defaultdict(list)
    for turnout in (turnout for turnout in graph if turnout not in own):
        others[levers[turnout]].append(Drive(turnout, is_inverted[turnout]))
    return others
