"""Everything that touches the world: the daemon, its drivers, files and the command line.

Every module here is private to entrain. The public interface is the command line and its files.
"""

__all__: list[str] = []
