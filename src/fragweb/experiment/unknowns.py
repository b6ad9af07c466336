"""Which of an experiment's rates are drawn or fitted, checked before any job. Loads no NumPy."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.experiment.points import Point, spelt_alike
from fragweb.keys.events import each_event
from fragweb.keys.experiment import Experiment
from fragweb.keys.names import tidy, unknown
from fragweb.keys.unknowns import FIT, Share, Span, extremes
from fragweb.keys.web import WebReading
from fragweb.messages import join, shown
from fragweb.sim.models import Model

DEFAULT_DRAWS = 128
_OF_THE_LANDSCAPE = ("D", "lost", "p", "s", "q", "clustering", "habitat")
_SHORTEST_LEAD_IN = 50  # steps


def _is_fit(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == FIT


def first_event(experiment: Experiment) -> int | None:
    """The step of the earliest event of any scenario; None if there is none."""
    return min((event.step for _, event in each_event(experiment.scenarios)), default=None)


def observed_shares(experiment: Experiment) -> dict[str, Share]:
    """The observations, by their species' names as the web spells them."""
    return {tidy(name): share for name, share in experiment.observed.items()}


class Unknowns(NamedTuple):
    """Both are sorted, so that their order in a file moves no draw."""

    drawn: dict[str, Span | list[Any]]  # by key, as typed
    fitted: dict[str, Share]  # the species whose c is solved, with the range of their target

    def __bool__(self) -> bool:
        return bool(self.drawn or self.fitted)

    @property
    def fitted_keys(self) -> list[str]:
        return [f"{species}.c" for species in self.fitted]

    def stand_ins(self, model: Model) -> dict[str, Any]:
        """A possible value for each, with which the experiment can be planned."""
        values = {key: extremes(choices)[-1] for key, choices in self.drawn.items()}
        if self.fitted:
            values |= dict.fromkeys(self.fitted_keys, model.params.model_fields["c"].default)
        return values

    def corners(self) -> Iterator[dict[str, Any]]:
        """Values that find any impossible sum or pair: all low or all high, but for one."""
        for end in (-1, 0) if self.drawn else ():
            corner = {key: extremes(choices)[end] for key, choices in self.drawn.items()}
            for key, choices in self.drawn.items():
                yield from (corner | {key: value} for value in extremes(choices))


def with_values(experiment: Experiment, values: Mapping[str, Any]) -> Experiment:
    """The experiment with these values in place of the same keys of its `params`."""
    replaced = set(map(spelt_alike, values))
    params = {
        key: value
        for key, value in experiment.params.items()
        if spelt_alike(key) not in replaced and not (key == "c" and _is_fit(value))
    }
    return experiment.model_copy(update={"params": params | dict(values)})


def without_fits(web: WebReading | None) -> WebReading | None:
    """The web, with no `fit` left among its traits."""
    if web is None:
        return None
    traits = {
        species: {
            name: value for name, value in own.items() if not (name == "c" and _is_fit(value))
        }
        for species, own in web.traits.items()
    }
    return web._replace(traits=traits)


def _fitted_species(experiment: Experiment, web: WebReading | None, where: str) -> list[str]:
    given = {
        f"{s}.{n}": v for s, own in (web.traits if web else {}).items() for n, v in own.items()
    }
    given |= {spelt_alike(key): value for key, value in experiment.params.items()}
    # A range for plain c is for the species that plain `c: fit` leaves.
    given |= dict.fromkeys(spelt_alike(key) for key in experiment.uncertain if key != "c")
    observed = observed_shares(experiment)
    fitted = []
    for key in (key for key, value in given.items() if _is_fit(value)):
        subject = f"{join(where, 'params', key)} = {FIT}"
        species, _, parameter = key.rpartition(".")
        if parameter != "c" or web is None:
            raise FragwebError(
                f"{subject}: only the c of a web can be fitted; give a range under uncertain"
            )
        if species and species not in web.web.species:
            raise FragwebError(f"{subject}: {unknown('species', species, web.web.species)}")
        names = [species] if species else [name for name in observed if f"{name}.c" not in given]
        if not names or names[0] not in observed:
            raise FragwebError(
                f"{subject}: a fit needs a target; add observed: "
                f"{{{species or 'SPECIES'}: {{from: 10%, to: 40%}}}}"
            )
        fitted += names
    return sorted(fitted)


def find_unknowns(experiment: Experiment, web: WebReading | None, where: str) -> Unknowns:
    """The drawn and fitted rates. Their values are checked by `check_draws`."""
    observed = observed_shares(experiment)
    fitted = {species: observed[species] for species in _fitted_species(experiment, web, where)}
    found = Unknowns(dict(sorted(experiment.uncertain.items())), fitted)
    swept = set(map(spelt_alike, experiment.grids()[0]))
    for section, keys in (("uncertain", list(found.drawn)), ("params", found.fitted_keys)):
        for key in keys:
            subject = join(where, section, key)
            if spelt_alike(key) in swept:
                raise FragwebError(f"{subject}: it is swept too; sweep it, or leave it unknown")
            if key.rpartition(".")[2] in _OF_THE_LANDSCAPE:
                raise FragwebError(
                    f"{subject}: it belongs to the landscape, which is not drawn; sweep it"
                )
    for species, share in fitted.items():
        if share.to == 0:
            raise FragwebError(f"{join(where, 'observed', species)}: a fit needs a share above 0")
    return found


def _structure(point: Point) -> tuple[Any, ...]:
    params = point.params
    return point.habitat, params.columns(), params.lead_in(), params.timed(), params.ends_early()


def check_draws(
    unknowns: Unknowns, points_with: Callable[[dict[str, Any]], list[Point]], where: str
) -> list[Point]:
    """Raise unless every draw is possible. Returns the first point at each extreme."""
    found: list[Point] = []
    corners = list({repr(corner): corner for corner in unknowns.corners()}.values())
    for values in corners:
        try:
            found.append(points_with(values)[0])
        except FragwebError as error:
            raise FragwebError(_blamed(str(error), values, where)) from None
        if _structure(found[-1]) != _structure(found[0]):
            key = next(k for k, v in values.items() if v != corners[0][k])
            raise FragwebError(
                f"{join(where, 'uncertain', key)}: it changes the species or the timing of a run, "
                "so its draws cannot be averaged; sweep it"
            )
    for key, choices in unknowns.drawn.items():
        if isinstance(choices, Span) and type(getattr(found[0].params, key, 0.0)) in (int, bool):
            raise FragwebError(
                f"{join(where, 'uncertain', key)}: it is a whole number; list its values"
            )
    return found


def _blamed(message: str, values: dict[str, Any], where: str) -> str:
    """The message of a point, with the key that the user wrote."""
    for key in values:
        for spelling in (key, spelt_alike(key)):
            if message.startswith(
                (as_param := join(where, "params", spelling)) + " "
            ) or message.startswith(f"{as_param}:"):
                return join(where, "uncertain", key) + message.removeprefix(as_param)
    draw = ", ".join(f"{key} = {shown(value)}" for key, value in values.items())
    return f"{join(where, 'uncertain')} allows {draw}, which cannot be: {message}"


def check_observed(experiment: Experiment, species: tuple[str, ...], where: str) -> None:
    """Raise unless each observation can be judged."""
    for name in experiment.observed:
        if tidy(name) not in species:
            raise FragwebError(
                f"{join(where, 'observed', name)}: {unknown('species', name, species)}"
            )
    if experiment.observed and first_event(experiment) == 0:
        raise FragwebError(
            f"{join(where, 'observed')}: it is judged before the first event, which is at step 0; "
            f"put the events at step {2 * _SHORTEST_LEAD_IN} or later"
        )


def lead_in_warnings(experiment: Experiment, steps: int, is_lattice: bool) -> list[str]:
    """A warning if the observations are judged so early that the start still shows."""
    length = first_event(experiment) or steps
    if not (experiment.observed and is_lattice) or length >= _SHORTEST_LEAD_IN:
        return []
    remedy = "put the events later" if first_event(experiment) else "run more steps"
    return [
        f"observed is judged after a lead-in of only {length:,} steps, so it may reflect how the "
        f"runs start more than the rates; {remedy}"
    ]
