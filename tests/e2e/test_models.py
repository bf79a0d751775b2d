"""Real exports on both engines, against Python's ONNX Runtime."""

import functools
import json
import os

import cv2
import numpy as np
import pytest
from harness import BINARIES, run, shared
from reference_detector import NEARLY_CONFIDENT, Found, detect, unmatched

FAMILIES = {
    "yolox_nano": "yolox",
    "yolov8n_int8": "yolov8",
    "yolov8n-seg_int8": "yolov8",
    "yolo26n_int8": "end-to-end",
}
PHOTOS = {"person": "000000252219.jpg", "bus": "000000303818.jpg", "train": "000000565778.jpg"}
ENGINES = {
    "rust": ["--engine", "rust"],
    "onnx-runtime": ["--onnx-runtime", os.environ["RADIOWAY_TEST_ONNX_RUNTIME"]],
}


def model_path(model):
    return shared(f"data/models/{model}.onnx")


def photo_path(label):
    return shared(f"data/images/{PHOTOS[label]}")


@functools.cache
def reference(model, label):
    return detect(model_path(model), cv2.imread(photo_path(label)), FAMILIES[model])


def ask(node, path, key="box"):
    """What the node finds, and the labels of its confident boxes."""
    flags = ["--connect", node.address, "--min-score", NEARLY_CONFIDENT, "--json"]
    answer = json.loads(run("radioway", "detect", path, *flags))["detections"]
    found = [Found(each["class"], each["score"], each[key]) for each in answer]
    return found, {each["label"] for each in answer if each["score"] > 0.5}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("model", FAMILIES)
def test_the_boxes_are_those_of_onnx_runtime_in_python(model, engine, serve):
    node = serve("serve", "offload", "--model", model_path(model), *ENGINES[engine])
    for label in PHOTOS:
        found, labels = ask(node, photo_path(label))
        assert label in labels
        assert unmatched(found, reference(model, label)) == []


def test_the_people_are_found_in_the_frames_of_every_kind_of_camera(serve, tmp_path):
    node = serve("serve", "offload", "--model", model_path("yolox_nano"))
    photo, expected = cv2.imread(photo_path("person")), reference("yolox_nano", "person")

    def write(name, pixels, edit=lambda file: file):
        (tmp_path / name).write_bytes(edit(cv2.imencode(name, pixels)[1].tobytes()))
        return tmp_path / name

    def with_quarter_turn(jpeg):
        exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"
        return jpeg[:2] + b"\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + jpeg[2:]

    def without_huffman_tables(jpeg):
        assert b"\xff\xc4" in jpeg
        return jpeg[: jpeg.index(b"\xff\xc4")] + jpeg[jpeg.index(b"\xff\xda") :]

    ten_bits = write("ten-bits.png", photo.astype(np.uint16) << 2)
    webcam = write("webcam.jpg", photo, without_huffman_tables)
    turned = write("turned.jpg", np.rot90(photo), with_quarter_turn)
    assert cv2.imread(turned).shape == photo.shape
    for path in [ten_bits, webcam, turned]:
        assert unmatched(ask(node, path, "upright_box")[0], expected) == [], path.name

    def as_stored(x, y, width, height):
        return [y, photo.shape[1] - x - width, height, width]

    stored = [found._replace(box=as_stored(*found.box)) for found in expected]
    assert unmatched(ask(node, turned)[0], stored) == []

    large = write("large.jpg", cv2.resize(photo, None, fx=6, fy=6, interpolation=cv2.INTER_CUBIC))
    expected = detect(model_path("yolox_nano"), cv2.imread(large), "yolox")
    assert unmatched(ask(node, large)[0], expected) == []


def test_onnx_runtime_keeps_no_reports_for_its_maker(tmp_path):
    # With its telemetry on, the library stores an id and its reports in the home folder.
    (tmp_path / "model.onnx").write_text("The library is loaded before this is refused.")
    alone = ["unshare", "--net", "--map-root-user", "env", "-i", f"HOME={tmp_path}"]
    serve = ["serve", "offload", "--model", "model.onnx", *ENGINES["onnx-runtime"]]
    script = ["/bin/sh", "-c", '"$@" 2>&1; true', "sh", BINARIES / "radioway", *serve]
    assert "is not an ONNX model" in run(*alone, *script, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["model.onnx"]
