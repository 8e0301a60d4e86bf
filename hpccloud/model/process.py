"""How a piece of physics joins the model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from hpccloud.errors import InputError
from hpccloud.grid.decomposition import HALO

if TYPE_CHECKING:
    from hpccloud.grid.geometry import Array
    from hpccloud.grid.slabs import Stored
    from hpccloud.model.air import Air
    from hpccloud.model.fields import Field
    from hpccloud.model.model import Model
    from hpccloud.model.panels import Panel
    from hpccloud.model.state import State
    from hpccloud.settings import Draft, Setting, Settings

Rows = dict[str, "Array"] | Iterator[dict[str, "Array"]]  # of a table


class Step(NamedTuple):
    """The interval over which a process is to act, in seconds from the start of the run."""

    time: float
    dt: float
    # Where the leapfrog scheme forces over two steps: the last of them, and the fields that have
    # only one time level.
    last: float | None = None
    forward: Sequence[str] = ()

    @property
    def middle(self) -> float:
        return self.time + 0.5 * self.dt

    @property
    def end(self) -> float:
        return self.time + self.dt

    def span(self, name: str) -> float:
        """The time for which that field is forced."""
        return self.last if self.last and name in self.forward else self.dt


class Component:
    """What a core and a process have in common: fields, diagnostics and state of their own."""

    fields: Sequence[Field] = ()
    panels: Sequence[Panel] = ()
    table_names: Sequence[str] = ()
    precipitation: Mapping[str, Array] = MappingProxyType({})  # kg/m² since the start, by kind
    air: Air  # set by the model, before `set_up`

    def set_up(self, state: State) -> None:
        """Called once, on a resume too, while the air is still undisturbed."""

    def diagnose(self, name: str, state: State, k: int) -> Array:
        """Level k of one of its diagnosed fields, on this rank. It must not communicate."""
        raise InputError(
            f'{type(self).__name__} declares {name} with role="diagnosed". Give it a method '
            "diagnose(self, name, state, k) that returns level k."
        )

    def series(self, state: State) -> dict[str, float]:
        """More columns of series.csv. They have to be the same on every rank."""
        return {}

    def tables(self, state: State) -> Mapping[str, Rows]:
        """On rank 0, the columns of more rows for each NAME.csv, without the time.

        Many rows come in blocks, from an iterator of the same length on every rank.
        """
        return {}

    def summary(self, series: Mapping[str, Array]) -> dict[str, Any]:
        """More entries of summary.json, the same on every rank."""
        return {}

    def water_supplied(self) -> Array | float:
        """The kg/m² that it has given to each column's air and ground since the start."""
        return 0.0

    def stored(self) -> Stored:
        """NumPy arrays, the same on every rank, that a checkpoint saves and a resume overwrites."""
        return {}

    def restored(self, state: State) -> None:
        """Called after a resume has overwritten the fields and `stored`."""


class Process(Component):
    """A piece of physics, for either core. Declare its `fields`, and override what it needs.

    Every rank calls each method, in the same order, so all but `diagnose` may communicate.
    """

    name = ""  # of its timer, and of its group in a checkpoint; by default the class's
    halo = HALO  # the cells beyond this rank's that `force` reads
    lagged = False  # the leapfrog scheme forces its earlier time level, over two steps
    in_spin_up = False  # it also acts in the steps before time zero

    def start(self, state: State) -> None:
        """Sets initial values. A resume overwrites them."""

    def spin_up(self, model: Model) -> None:
        """Takes steps before time zero, once the initial state is balanced."""

    def prepare(self, state: State) -> float:
        """Before the step is chosen. Returns the rate of its fastest diffusion here, in 1/s."""
        return 0.0

    def fastest_rate(self, time: float) -> float:
        """The inverse of the longest step that it can take."""
        return 0.0

    def begin_step(self, step: Step, state: State) -> None:
        """Reads the state, before any process has forced it."""

    def force(self, step: Step, state: State) -> None:
        """Adds a step's worth of change to the state, before the air moves."""

    def stage(self, step: Step, state: State) -> None:
        """Changes the wind before each solve for the pressure."""

    def adjust(self, step: Step, state: State) -> None:
        """Changes θ and the scalars in place, after the air has moved."""

    def finish(self, step: Step, state: State) -> None:
        """Reads the state at the end of the step, with its halos."""


class Configured:
    """A core or a process that the settings of a case describe."""

    settings: ClassVar[dict[str, Setting]] = {}
    arrays: float = 0  # fields that it keeps beside the declared ones, for the estimate of memory

    def __init__(self, options: Settings) -> None:
        self.options = options

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        """Fills in its "auto" settings, and refuses those that do not fit together."""


class BuiltInProcess(Configured, Process):
    halo = 0
    budget_term = "other"  # under which the mean budgets of heat and water count it
    choice: ClassVar[tuple[str, str] | None] = None  # the key and the word that select a scheme

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        """If it is chosen, or with no `choice`, if any of its keys has left its default."""
        if cls.choice is not None:
            return bool(options[cls.choice[0]] == cls.choice[1])
        return any(options[key] != setting.default for key, setting in cls.settings.items())
