"""The check of the released paths must be able to fail."""

import pytest
from public_api import breaks, read_list

RELEASED = read_list("""\
radioway_a::Closed enum exhaustive +Clone .One name()
radioway_a::Open struct .one""")


@pytest.mark.parametrize(
    ("closed", "expected"),
    [
        ("Closed enum exhaustive +Clone +Copy .One name() more()", []),
        ("Moved enum exhaustive +Clone .One name()", ["is gone; re-export it at that path"]),
        ("Closed enum exhaustive .One", ["has lost +Clone", "has lost name()"]),
        ("Closed enum +Clone .One name()", ["has lost exhaustive"]),
        ("Closed enum exhaustive +Clone .One .Two name()", ["is exhaustive, and has gained .Two"]),
    ],
)
def test_only_what_breaks_a_program_is_reported(closed, expected):
    current = read_list(f"radioway_a::{closed}\nradioway_a::Open struct .one .two")
    assert breaks(RELEASED, current) == [f"radioway_a::Closed {text}" for text in expected]
