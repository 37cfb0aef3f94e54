"""Styles from lead sheets and from typed chord charts."""
