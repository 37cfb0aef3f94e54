"""The settings file, and where the files of a box live."""
