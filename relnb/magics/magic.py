"""What all magics share: parsing, help, progress, and errors without a traceback."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from relnb.errors import InputError
from relnb.magics import words
from relnb.magics.options import Option, help_text, parse


class MagicInputError(InputError):
    """An `InputError` that IPython shows as its message alone. The cell still counts as failed."""

    def _render_traceback_(self) -> list[str]:
        return [f"InputError: {self}"]


@dataclass(frozen=True)
class Invocation:
    """One use of a magic: the options given, the cell's text, and the notebook's variables."""

    options: dict[str, Any]
    cell: str
    variables: Mapping[str, Any]


@dataclass(frozen=True)
class Magic:
    """A magic's declaration. `example` is a cell that runs as it stands."""

    name: str
    summary: str
    example: str
    options: tuple[Option, ...]
    run: Callable[[Invocation], object]
    takes_cell: bool = False

    @property
    def spelling(self) -> str:
        return ("%%" if self.takes_cell else "%") + self.name

    def help(self) -> str:
        return help_text(self.spelling, self.summary, self.options, self.example)

    def register(self, shell: Any) -> None:
        from IPython.core.magic import no_var_expand

        def function(line: str, cell: str | None = None) -> object:
            try:
                return self._invoke(line, cell, shell.user_ns)
            except InputError as error:
                raise MagicInputError(str(error)) from None

        function.__doc__ = self.help()
        # IPython's own expansion would evaluate whatever stands between braces.
        shell.register_magic_function(
            no_var_expand(function), "line_cell" if self.takes_cell else "line", self.name
        )

    def _invoke(self, line: str, cell: str | None, variables: Mapping[str, Any]) -> object:
        given = words.split(line, variables)
        if {"--help", "-h"} & set(given) or not (given or cell):
            print(self.help())
            return None
        if self.takes_cell and cell is None:
            raise InputError(f"Write {self.spelling}, with two signs, as the first line of a cell.")
        options = parse(self.spelling, self.options, given)
        return self.run(Invocation(options, words.substitute(cell or "", variables), variables))
