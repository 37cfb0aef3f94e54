"""The hardware: pads, microphone, camera, speaker, MIDI out, strips and buttons. Each fake lies beside its driver."""
