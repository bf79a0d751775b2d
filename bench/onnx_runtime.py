"""Prints ONNX Runtime's frames a second: MODEL FRAMES_AT_ONCE THREADS_PER_FRAME SECONDS."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import onnxruntime


def main(model: str, at_once: int, threads: int, seconds: float) -> None:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    port = session.get_inputs()[0]
    feed = {port.name: np.full(port.shape, 114, dtype=np.float32)}
    session.run(None, feed)
    started = time.perf_counter()

    def work(_: int) -> int:
        frames = 0
        while time.perf_counter() - started < seconds:
            session.run(None, feed)
            frames += 1
        return frames

    with ThreadPoolExecutor(at_once) as pool:
        frames = sum(pool.map(work, range(at_once)))
    print(frames / (time.perf_counter() - started))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
