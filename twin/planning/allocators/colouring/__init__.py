"""These allocators colour the conflict graph: a vertex is a link, and a colour is a subchannel.

A *conflict* is an edge with the same subchannel at both ends. The number of subchannels is fixed, so the allocators
minimise conflicts, not colours. All but `head` are from Liu et al., arXiv:2505.12429, whose time-continuous (`tcfa`)
forms start each continued link on its previous subchannel.
"""
