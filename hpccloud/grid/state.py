"""A model's prognostic fields, and the idle arrays that its steps take turns with."""

from collections.abc import Mapping, Sequence

from hpccloud.grid.block import Block
from hpccloud.grid.geometry import Array
from hpccloud.grid.variables import Variable


class State(dict[str, Array]):
    """Fields by name. The first three are the wind."""

    def __init__(self, block: Block, variables: Sequence[Variable]) -> None:
        super().__init__({variable.name: block.new_field() for variable in variables})

    @property
    def wind(self) -> tuple[Array, Array, Array]:
        return self["u"], self["v"], self["w"]

    def select(self, names: Sequence[str]) -> list[Array]:
        return list(map(self.__getitem__, names))


class Spares:
    """Fields with no meaning, for results that cannot be written in place."""

    def __init__(self, block: Block, count: int) -> None:
        self._block, self._idle = block, list[Array]()
        self.add(count)

    def add(self, count: int) -> None:
        self._idle += [self._block.new_field() for _ in range(count)]

    def take(self) -> Array:
        return self._idle.pop()

    def take_many(self, count: int) -> list[Array]:
        return [self._idle.pop() for _ in range(count)]

    def give(self, *fields: Array) -> None:
        self._idle += fields

    def replace(self, state: State, name: str, field: Array, start: Mapping[str, Array]) -> None:
        """The field that makes way becomes idle, unless the step started from it."""
        if state[name] is not start[name]:
            self._idle.append(state[name])
        state[name] = field

    def borrowed(self, count: int) -> "_Loan":
        """For a `with` statement, which gives the list of them."""
        return _Loan(self, self.take_many(count))


class _Loan:
    def __init__(self, spares: Spares, fields: list[Array]) -> None:
        self._spares, self._fields = spares, fields

    def __enter__(self) -> list[Array]:
        return self._fields

    def __exit__(self, *_: object) -> None:
        self._spares.give(*self._fields[::-1])
