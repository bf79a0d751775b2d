"""The manual's way from huggingface.co to a first detection, run as written."""

import re
import shutil

import cv2
import pytest
from harness import ROOT, THOROUGH, run, shared
from reference_detector import detect, unmatched
from test_docs import PRELUDE
from test_models import ENGINES, PHOTOS, ask, photo_path


@pytest.mark.skipif(not THOROUGH, reason="it downloads PyTorch; run `.ci/thorough detr`")
def test_the_manual_leads_from_the_hub_to_a_first_detection(serve, tmp_path):
    page = (ROOT / "docs/models.md").read_text()
    section = page.split("\n## A first model\n")[1].split("\n## ")[0]
    export, first_use = re.findall(r"^```shell\n(.*?)^```", section, re.MULTILINE | re.DOTALL)
    shutil.copy(shared("data/images/000000252219.jpg"), tmp_path / "street.jpg")
    try:
        run("bash", "-euc", export, cwd=tmp_path, timeout=3600)
        alone = ["unshare", "--net", "--map-root-user", "bash", "-c", PRELUDE + first_use]
        said = run(*alone, cwd=tmp_path)
    finally:
        shutil.rmtree(tmp_path / "tools", ignore_errors=True)
    print(said)
    assert "ONNX Runtime (cpu)" in said and said.count("person") >= 3
    assert cv2.imread(tmp_path / "found.png") is not None

    model = tmp_path / "detr/model.onnx"
    nodes = [serve("serve", "offload", "--model", model, *flags) for flags in ENGINES.values()]
    for label in PHOTOS:
        expected = detect(model, cv2.imread(photo_path(label)), "detr")
        for node in nodes:
            found, labels = ask(node, photo_path(label))
            assert label in labels
            assert unmatched(found, expected) == []
