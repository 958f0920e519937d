"""Good files gone bad, for property tests."""

from hypothesis import strategies as st

_PIECES = [
    b"",
    b"\n",
    b",",
    b'"',
    b"=",
    b"-",
    b"0",
    b"1e999",
    b"null",
    b"[]",
    b"{}",
    b"<a/>",
    b"&x;",
    b"\\ud800",
    b"\xff",
]


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        data = (
            data[:start] + draw(st.sampled_from(_PIECES)) + data[start + draw(st.sampled_from([0, 1, 4, 30, 9999])) :]
        )
    return data


def documents(keys, leaves):
    """JSON of any shape, with keys and values that a reader knows."""
    return st.recursive(
        st.sampled_from([None, True, 1.5, *leaves]),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(keys), inner, max_size=4),
        max_leaves=10,
    )
