"""No line of source rests on the precedence of a shift or a bitwise and, which few readers know by heart."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def is_shift_or_mask(node):
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.LShift | ast.RShift | ast.BitAnd)


def needs_brackets(outer, inner):
    if isinstance(outer, ast.Compare):
        return is_shift_or_mask(inner)
    if isinstance(inner, ast.BinOp):
        return type(inner.op) is not type(outer.op) and (is_shift_or_mask(outer) or is_shift_or_mask(inner))
    return is_shift_or_mask(outer) and isinstance(inner, ast.UnaryOp) and isinstance(inner.op, ast.USub)


def unbracketed(source):
    """Yields the operands whose grouping is left to precedence.

    The syntax tree keeps no brackets, but an operation's span includes those of its operands. So a first operand that
    starts where the operation starts has none, and nor has a last one that ends where it ends.
    """
    for outer in ast.walk(ast.parse(source)):
        if isinstance(outer, ast.BinOp):
            first, last = outer.left, outer.right
        elif isinstance(outer, ast.Compare):
            first, last = outer.left, outer.comparators[-1]
        else:
            continue
        if needs_brackets(outer, first) and (first.lineno, first.col_offset) == (outer.lineno, outer.col_offset):
            yield first
        same_end = (last.end_lineno, last.end_col_offset) == (outer.end_lineno, outer.end_col_offset)
        if needs_brackets(outer, last) and same_end:
            yield last


@pytest.mark.parametrize(
    ("bare", "bracketed"),
    [
        ("a + b >> 1", "(a + b) >> 1"),
        ("a << b - 1", "a << (b - 1)"),
        ("(a + b) * (c + d) >> 8", "((a + b) * (c + d)) >> 8"),
        ("(a**2 >> 2) + b", "((a**2) >> 2) + b"),
        ("f(a // b & MASK)", "f((a // b) & MASK)"),
        ("a >> 13 & 8", "(a >> 13) & 8"),
        ("a << 8 | b", "(a << 8) | b"),
        ("a < b >> 5", "a < (b >> 5)"),
        ("a & 1 == 0", "(a & 1) == 0"),
        ("-a >> 1", "(-a) >> 1"),
        ("(\n    a * b\n    >> 16\n)", "(\n    (a * b)\n    >> 16\n)"),
    ],
)
def test_the_check_tells_bare_from_bracketed(bare, bracketed):
    assert len(list(unbracketed(bare))) == 1
    assert not list(unbracketed(bracketed))


@pytest.mark.parametrize("folder", ["deploy", "firmware", "service", "sounds", "tools"])
def test_every_shift_and_mask_is_bracketed(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    faults = [
        f"{path.relative_to(ROOT)}:{operand.lineno}: put brackets around {ast.unparse(operand)}"
        for path in paths
        for operand in unbracketed(path.read_text(encoding="utf-8"))
    ]
    assert not faults, "\n".join(faults)
