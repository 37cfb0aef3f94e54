"""The daemon: the loop that joins pads, mode, sound and light."""
