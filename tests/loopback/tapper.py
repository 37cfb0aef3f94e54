"""A client on the far side of JACK, who hears the clicks in the box's real sound and taps on a real MIDI port."""

from collections import deque
from contextlib import contextmanager
from statistics import median

import jack
import numpy as np

from entrain.devices.sound.synth import RATE_HZ

OWN_S, LAG_S = 0.65, -0.06


@contextmanager
def tapper():
    """They tap at their own pace until they hear clicks. Each next tap is then timed from the last click.

    So they make up the whole of a step in tempo on the next beat, and keep the click's pace once it has stopped.
    """
    client = jack.Client("client")
    ear, pad = client.inports.register("ear"), client.midi_outports.register("pad")
    gaps, now = deque(maxlen=3), {"frame": 0, "click": -RATE_HZ * 9, "tap": 0, "period": OWN_S * RATE_HZ}

    @client.set_process_callback
    def process(frames):
        pad.clear_buffer()
        loud = np.flatnonzero(np.abs(ear.get_array()) > 0.01)
        if len(loud) and (gap := now["frame"] + loud[0] - now["click"]) > 0.4 * RATE_HZ:
            now["click"] += gap
            if gap < 1.2 * RATE_HZ:
                gaps.append(gap)
                now["period"] = median(gaps)
                now["next"] = now["click"] + now["period"] + LAG_S * RATE_HZ
            else:
                gaps.clear()
        if "next" in now and now["frame"] > now["click"] + 0.2 * RATE_HZ:  # by now any tap for that click is made
            now["tap"] = now.pop("next")
        if now["tap"] < now["frame"] + frames:
            pad.write_midi_event(max(0, int(now["tap"] - now["frame"])), (0x99, 38, 90))
            now["tap"] += now["period"]
        now["frame"] += frames

    with client:
        client.connect("entrain-sound:right", ear)
        yield
