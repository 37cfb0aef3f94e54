"""The Pi's own hardware: buttons, power supply and card."""
