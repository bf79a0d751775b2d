"""Detections by Python's ONNX Runtime and OpenCV, as each family's publisher computes them."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import onnxruntime
from numpy.typing import NDArray

Array = NDArray[Any]

SAME_OBJECT = 0.45
CONFIDENT = 0.5
# Two JPEG decoders differ in the last bit, and a quantised model turns that into a few hundredths
# of a score. So a box above CONFIDENT on one side need only be above this on the other.
NEARLY_CONFIDENT = 0.4


class Found(NamedTuple):
    kind: int
    score: float
    box: list[float]


def detect(model: Path, bgr: Array, family: str) -> list[Found]:
    """All that scores above NEARLY_CONFIDENT. `family` is yolox, yolov8, end-to-end or detr."""
    session = onnxruntime.InferenceSession(model, providers=["CPUExecutionProvider"])
    [port] = session.get_inputs()
    side, (height, width) = port.shape[2], bgr.shape[:2]

    def infer(pixels: Array) -> list[Array]:
        outputs = session.run(None, {port.name: pixels.transpose(2, 0, 1)[None].astype(np.float32)})
        return [output[0] for output in outputs]

    if family == "detr":
        config = json.loads((model.parent / "preprocessor_config.json").read_text())
        rgb = cv2.resize(bgr, (side, side))[..., ::-1] * config["rescale_factor"]
        logits, shares = infer((rgb - config["image_mean"]) / config["image_std"])[:2]
        scores = (np.exp(logits) / np.exp(logits).sum(1, keepdims=True))[:, :-1]
        corners = to_corners(shares) * [width, height, width, height]
        return listed(scores.argmax(1), scores.max(1), corners, bgr)

    scale = side / max(width, height)
    scaled = cv2.resize(bgr, (round(width * scale), round(height * scale)))
    top, left = (0, 0) if family == "yolox" else (side - np.array(scaled.shape[:2])) // 2
    padded = np.full((side, side, 3), 114.0)
    padded[top : top + scaled.shape[0], left : left + scaled.shape[1]] = scaled
    output = infer(padded if family == "yolox" else padded[..., ::-1] / 255)[0]

    def in_photo(corners: Array) -> Array:
        return (corners - [left, top, left, top]) / scale

    if family == "end-to-end":
        return listed(output[:, 5], output[:, 4], in_photo(output[:, :4]), bgr)
    if family == "yolox":
        cells = np.array(
            [
                (x, y, step)
                for step in (8, 16, 32)
                for y, x in np.ndindex(side // step, side // step)
            ]
        )
        boxes = np.hstack([output[:, :2] + cells[:, :2], np.exp(output[:, 2:4])]) * cells[:, 2:]
        scores = output[:, 4:5] * output[:, 5:]
    else:
        boxes, scores = output[:4].T, output[4:84].T
    found = listed(scores.argmax(1), scores.max(1), in_photo(to_corners(boxes)), bgr)
    kinds, scores, boxes = zip(*found, strict=True)
    return [found[i] for i in cv2.dnn.NMSBoxesBatched(boxes, scores, kinds, 0, SAME_OBJECT)]


def to_corners(boxes: Array) -> Array:
    return np.hstack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2])


def listed(kinds: Array, scores: Array, corners: Array, photo: Array) -> list[Found]:
    corners = corners.clip(0, photo.shape[1::-1] * 2)
    boxes = np.hstack([corners[:, :2], corners[:, 2:] - corners[:, :2]])
    kept = np.flatnonzero(scores > NEARLY_CONFIDENT)
    return [Found(int(kinds[i]), float(scores[i]), boxes[i].tolist()) for i in kept]


def overlap(a: list[float], b: list[float]) -> float:
    across, down = (max(min(a[i] + a[i + 2], b[i] + b[i + 2]) - max(a[i], b[i]), 0) for i in (0, 1))
    return across * down / (a[2] * a[3] + b[2] * b[3] - across * down)


def unmatched(ours: list[Found], theirs: list[Found], least: float = 0.9) -> list[Found]:
    """The confident boxes of either side that the other lacks, at an IoU of `least`."""
    return [
        found
        for own, others in [(ours, theirs), (theirs, ours)]
        for found in own
        if found.score > CONFIDENT
        and not any(o.kind == found.kind and overlap(o.box, found.box) >= least for o in others)
    ]
