"""Runs a kernel as plain Python, with the arithmetic that it has when compiled.

Numba widens integers before it computes. NumPy does not: for two elements of a byte array, 200 +
100 is 44, and for two of a Boolean array, True + True is True. So the kernel's syntax tree is
rewritten to widen each operand. File names and line numbers stay, for tracebacks and debuggers.
"""

import ast
import functools
import linecache
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

_NARROW = frozenset({np.bool_, np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32})


def with_wide_arithmetic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of a module's function that computes with Python's unlimited integers."""
    code = function.__code__
    definition = _definitions(code.co_filename).get((code.co_name, code.co_firstlineno))
    if definition is None:  # There is no source file, or it has changed since the import.
        return function
    module = ast.fix_missing_locations(ast.Module([_Widener().visit(definition)], []))
    constants = compile(module, code.co_filename, "exec").co_consts
    widened = next(c for c in constants if isinstance(c, CodeType) and c.co_name == code.co_name)
    function.__globals__.update(__widen__=_widen, __invert__=_invert)
    return FunctionType(widened, function.__globals__, argdefs=function.__defaults__)


@functools.cache
def _definitions(filename: str) -> dict[tuple[str, int], ast.FunctionDef]:
    """Return the decorated functions of a file, by their name and first line."""
    return {
        (node.name, node.decorator_list[0].lineno): node
        for node in ast.parse("".join(linecache.getlines(filename))).body
        if isinstance(node, ast.FunctionDef) and node.decorator_list
    }


def _widen(value: Any) -> Any:
    return value.item() if type(value) in _NARROW else value


def _invert(value: Any) -> Any:
    return not value if type(value) is bool else ~value


class _Widener(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        node.left = self._operand(node.left)
        node.right = self._operand(node.right)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        node.operand = self._operand(node.operand)
        return _call("__invert__", node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST | list[ast.AST]:
        node.target = self.visit(node.target)
        node.value = self._operand(node.value)
        if not isinstance(node.target, ast.Name):  # An array's element keeps its type anyway.
            return node
        widening = ast.Assign(
            [node.target], _call("__widen__", ast.Name(node.target.id, ast.Load()))
        )
        return [ast.copy_location(widening, node), node]

    def _operand(self, node: ast.expr) -> ast.expr:
        already_wide = isinstance(node, ast.Constant | ast.BinOp)
        return self.visit(node) if already_wide else _call("__widen__", self.visit(node))


def _call(name: str, argument: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), [argument], [])
