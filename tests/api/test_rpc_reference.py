"""docs/rpc.md follows the protos."""

import re

from rpc_reference import PAGE, ROOT, page


def test_the_page_is_current():
    assert PAGE.read_text() == page(), "run `just rpc-reference`"


def test_the_page_has_a_heading_for_all_that_the_protos_declare():
    source = "".join(path.read_text() for path in ROOT.glob("proto/radioway/v1/*.proto"))
    declared = re.findall(r"^\s*(?:service|rpc|message|enum) (\w+)", source, re.MULTILINE)
    headings = re.findall(r"^#{2,3} (\w+)$", page(), re.MULTILINE)
    assert "SyncMap" in declared and sorted(headings) == sorted([*declared, "Messages", "Enums"])
