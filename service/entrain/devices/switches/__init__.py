"""Keyboards, gamepads and GPIO pins as pads, for people who play with a switch."""
