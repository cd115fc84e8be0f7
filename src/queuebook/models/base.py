"""The base classes of all models, and the checks and names that they share."""

from collections.abc import Iterable

from queuebook import validation
from queuebook.errors import UnstableError
from queuebook.tables import ShownAsTable, Table

VIEWPOINTS = ("time", "arrivals", "departures")
MEASURES = {
    "utilization": "share of time a server is busy",
    "throughput": "completions per unit time",
    "loss": "share of requests not served",
    "mean_in_queue": "mean number waiting",
    "mean_in_system": "mean number in the system",
    "mean_wait": "mean wait",
    "mean_response": "mean response time",
}


class SetOnce:
    """Refuses to change an attribute, since cached results would then be wrong."""

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise AttributeError(f"{name} cannot be changed: build a new {type(self).__name__}")
        super().__setattr__(name, value)


class Model(ShownAsTable):
    """A model can be built at any load; a steady-state question to an unstable one raises."""

    def _title(self) -> str:
        """Kendall's name and the parameters, such as 'M/M/2 with λ = 3, μ = 2'."""
        raise NotImplementedError

    def _table(self) -> Table:
        return measures_table(self, self._title(), MEASURES)


def measures_table(model: object, title: str, usual: Iterable[str], **others: str) -> Table:
    """A row for each `usual` name of MEASURES and each of `others`; or the error, as text."""
    meanings = {name: MEASURES[name] for name in usual} | others
    try:
        rows = [(name, float(getattr(model, name)), text) for name, text in meanings.items()]
    except ValueError as error:
        heading = "no steady state" if isinstance(error, UnstableError) else "no result"
        return Table([heading], [[error]], title=title)
    return Table(["measure", "value", "meaning"], rows, title=title)


def kendall(service: str, servers: float, capacity: int | None) -> str:
    return f"M/{service}/{servers}" + ("" if capacity is None else f"/{capacity}")


def checked_capacity(capacity: object, servers: int) -> int | None:
    if capacity is None:
        return None
    places = validation.whole("capacity", capacity, minimum=1)
    if places < servers:
        raise ValueError(
            f"capacity counts those in service too, so it must be at least servers ({servers}),"
            f" not {places}"
        )
    return places


def product(rate: float, value: float) -> float:
    """rate × value, with 0 × ∞ = 0: an event of rate 0 adds nothing to a mean."""
    return rate * value if rate else 0.0
