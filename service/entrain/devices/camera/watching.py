"""From a camera or a video file to the times of nods, by optical flow."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from entrain.base.errors import EntrainError
from entrain.devices.camera.nods import NodFinder

_SIZE = (128, 96)
_MOVING_SHARE = 0.06  # of the picture: a head at two metres
_STILL = 0.12  # pixels a frame: any less is the sensor's noise


def watch(source: Path) -> Iterator[float]:
    """Seconds from the start."""
    live = source.is_char_device()
    if not (live or source.is_file()):
        raise EntrainError(f"{source}: no such camera or file: plug it in, and name it as in /dev/video0")
    os.environ.update(OPENCV_LOG_LEVEL="SILENT", OPENCV_FFMPEG_LOGLEVEL="-8")
    try:
        import cv2
    except ImportError:
        raise EntrainError("OpenCV is missing: install entrain with its camera extra") from None
    cv2.setNumThreads(1)
    capture = cv2.VideoCapture(os.fspath(source.resolve()), cv2.CAP_V4L2 if live else cv2.CAP_FFMPEG)
    finder, before, start_s = NodFinder(), None, time.monotonic()
    try:
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, 320)
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, 240)
        while (frame := capture.read()[1]) is not None:
            time_s = time.monotonic() - start_s if live else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            picture = _outlines(cv2, frame)
            if before is not None and finder.is_nod(time_s, *_movement(cv2, before, picture)):
                yield time_s
            before = picture
    finally:
        capture.release()
    if before is None or live:
        raise EntrainError(f"{source}: it gives no pictures: check the cable or the file")


def _outlines(cv2: Any, frame: Any) -> Any:
    """Each place against its surroundings, so that a change of light is no movement."""
    grey = cv2.resize(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), _SIZE, interpolation=cv2.INTER_AREA).astype(np.float32)
    near, around = (cv2.GaussianBlur(grey, (0, 0), width) + 4 for width in (0.8, 6))
    return (128 + 200 * (near / around - 1)).clip(0, 255).astype(np.uint8)


def _movement(cv2: Any, before: Any, after: Any) -> tuple[float, float]:
    """Of the part of the picture that changed most."""
    flow = cv2.calcOpticalFlowFarneback(before, after, None, 0.5, 3, 13, 2, 5, 1.1, 0).reshape(-1, 2)
    change = cv2.blur(cv2.absdiff(before, after).astype(np.float32), (7, 7)).ravel()
    typical = np.median(flow[change >= np.quantile(change, 1 - _MOVING_SHARE)], axis=0)
    across, down = typical / _SIZE[1] * (np.hypot(*typical) > _STILL)
    return float(across), float(down)
