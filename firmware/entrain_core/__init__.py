"""The real-time core: pure and deterministic, with no I/O, clock or thread.

Every module here is private to entrain. The public interface is the command line and its files.
"""

__all__: list[str] = []
