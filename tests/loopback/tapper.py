"""A client on the far side of JACK, who hears the clicks in the box's real sound and taps on a real MIDI port."""

import time
from collections import deque
from contextlib import contextmanager
from statistics import median

import jack
import numpy as np

from entrain.devices.sound.synth import RATE_HZ

OWN_S, LAG_S = 0.65, -0.06


class _Client:
    """They tap at their own pace until they hear clicks. Each next tap is then timed from the last click.

    So they make up the whole of a step in tempo on the next beat, and keep the click's pace once it has stopped.
    """

    def __init__(self):
        self._gaps_s, self._period_s = deque(maxlen=3), OWN_S
        self._heard_s = self._click_s = self._tap_s = 0.0
        self._after_click_s = None

    def hear(self, sound, now_s):
        loud = np.flatnonzero(np.abs(sound) > 0.01)
        if len(loud) and now_s - self._heard_s > 0.1:  # a chord that rings on is no click
            click_s = now_s + loud[0] / RATE_HZ
            if 0.4 < (gap_s := click_s - self._click_s) < 1.2:
                self._gaps_s.append(gap_s)
                self._period_s = median(self._gaps_s)
                self._after_click_s = click_s + self._period_s + LAG_S
            else:
                self._gaps_s.clear()
            self._click_s = click_s
        if len(loud):
            self._heard_s = now_s

    def taps(self, now_s):
        if self._after_click_s and now_s > self._click_s + 0.2:  # by now any tap for that click is made
            self._tap_s, self._after_click_s = self._after_click_s, None
        if now_s < self._tap_s:
            return False
        self._tap_s = (self._tap_s or now_s) + self._period_s
        return True


@contextmanager
def tapper():
    """They keep time by the system's clock, since that of JACK's dummy driver falls behind on a busy machine."""
    client, person = jack.Client("client"), _Client()
    ear, pad = client.inports.register("ear"), client.midi_outports.register("pad")

    @client.set_process_callback
    def process(frames):
        pad.clear_buffer()
        person.hear(ear.get_array(), now_s := time.monotonic())
        if person.taps(now_s + frames / RATE_HZ / 2):
            pad.write_midi_event(0, (0x99, 38, 90))

    with client:
        client.connect("entrain-sound:right", ear)
        yield
