"""Declaring quantities. A contract's inputs are stated once, and its Greeks and variants borrow them."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NotRequired, ParamSpec, get_args, get_origin, get_type_hints

from flint import arb, fmpq

from refprice.core.certified import Certified
from refprice.core.derivatives import Derivatives, listing
from refprice.core.domains import Domain, Reals
from refprice.core.errors import DomainError
from refprice.core.quantity import DEFAULT_DIGITS, OPTION_DEFAULTS, Options, Parameter, Problem, Quantity
from refprice.core.refine import Limits
from refprice.core.registry import register

Inputs = ParamSpec("Inputs")

# For each Greek: its `wrt`, its sign, and the first line of its docstring.
_GREEKS = {
    "delta": ("spot", 1, "The derivative of `{price}` in `{input}`."),
    "gamma": ("spot spot", 1, "The second derivative of `{price}` in `{input}`."),
    "vega": ("sigma", 1, "The derivative of `{price}` in `{input}`, per unit and not per 1%."),
    "theta": ("maturity", -1, "Minus the derivative of `{price}` in `{input}`, per year."),
    "rho": ("rate", 1, "The derivative of `{price}` in `{input}`, per unit and not per 1%."),
}


@dataclass(frozen=True)
class Default:
    """The default of a shared input, as in `dividend: NotRequired[Annotated[Real, Default(0)]]`."""

    value: object


def quantity(
    name: str,
    *,
    source: str,
    problem: Callable[..., Problem],
    methods: Mapping[str, Callable[[Problem], arb | fmpq]],
    choose: Callable[[Problem], Sequence[str]] | None = None,
    aliases: Callable[[Problem], Mapping[str, str]] | None = None,
    closed_form: Callable[[Problem], arb | fmpq | None] | None = None,
    costly: Callable[[Problem], bool] | None = None,
    within: Limits = (None, None),
    refused: Mapping[str, str] | None = None,
    derivatives: Literal["any"] | list[str] | None = None,
    digits: int = DEFAULT_DIGITS,
    intermediate: bool = False,
) -> Callable[[Callable[Inputs, None]], Callable[Inputs, Certified]]:
    """Declare a quantity from a signature and a docstring, and return its public function.

    The signature ends by unpacking `Options`, or a subclass that adds inputs which several quantities share.
    Those follow the signature's own, and one that a subclass states again keeps its place.

    Args:
        source: where the formula comes from.
        problem: builds what the methods take from the exact inputs, passed by keyword. It raises
            DomainError for a bad combination. It runs before a precision is set, so it holds no balls.
        methods: by name, functions from the problem to a ball at the working precision, or to a rational.
        choose: the names of the methods to try, cheapest first. By default, all of them in order.
        aliases: the names that stand for another method on this problem, each with that method, which the
            result then names. A method must never hand its whole work to another in silence.
        closed_form: the value in degenerate cases that need no method, and None elsewhere. A known
            zero must come back exact.
        costly: true where each bit is so dear that the loop should take few spare ones.
        within: proved limits of the value, such as (0, 1), to which the enclosure is trimmed. They are
            not applied to a derivative.
        refused: names that people will try to pass, each with what to do instead.
        derivatives: the values of `wrt` that the methods can prove, or "any" for every mix of the real
            inputs. `problem` then also gets `wrt`, a tuple of names in the order of the signature.
        digits: the default, for a quantity that cannot give the usual one in seconds.
        intermediate: true for a step of a paper that few users need, which is listed last.
    """

    def declare(declaration: Callable[Inputs, None]) -> Callable[Inputs, Certified]:
        inputs = list(_inputs(declaration))
        parameters = {p.name: _parameter(p) for p in inputs}
        declared = Quantity(
            name=name,
            doc=inspect.getdoc(declaration) or "",
            source=source,
            inputs=parameters,
            problem=problem,
            methods=methods,
            choose=choose,
            aliases=aliases,
            closed_form=closed_form,
            costly=costly,
            within=within,
            refused=refused or {},
            derivatives=_domain_of_wrt(parameters, derivatives),
            digits=digits,
            intermediate=intermediate,
        )
        plain = [p.replace(annotation=_without_domain(p.annotation)) for p in inputs]
        return _publish(declared, plain, declaration.__module__)

    return declare


def variant(
    base: Callable[Inputs, Certified], **changes: Any
) -> Callable[[Callable[[], None]], Callable[Inputs, Certified]]:
    """Declare a quantity with the inputs and the family of `base`, from a name and a docstring.

    `changes` are arguments of `quantity`. The rest are those of `base`, except `within` and `derivatives`.
    """

    def declare(declaration: Callable[[], None]) -> Callable[Inputs, Certified]:
        name = f"{declared_by(base).family}.{declaration.__name__}"
        derivatives = _domain_of_wrt(declared_by(base).inputs, changes.get("derivatives"))
        return _derive(base, name, inspect.getdoc(declaration) or "", changes | {"derivatives": derivatives})

    return declare


def greek(
    price: Callable[Inputs, Certified], name: str, wrt: str | None = None, doc: str = "", **changes: Any
) -> Callable[Inputs, Certified]:
    """Declare a derivative of `price` under its own name. It is `price` with `wrt` filled in.

    The five usual Greeks need only their name; theta is minus the derivative. `changes` are as in `variant`.
    """
    base = declared_by(price)
    usual, sign, summary = _GREEKS.get(name, ("", 1, ""))
    assert base.derivatives is not None, f"{base.name} declares no derivatives"
    taken = tuple((base.derivatives.parse("wrt", wrt or usual) or "").split())
    doc = inspect.cleandoc(doc) or summary.format(price=base.name, input=taken[0])
    fields = {"taken": taken, "sign": sign, "source": f"the derivative of {base.name}"}
    return _derive(price, f"{base.family}.{name}", doc, fields | changes)


def declared_by(function: Callable[..., Certified]) -> Quantity[Any]:
    """The quantity behind a public function."""
    declared: Quantity[Any] = function.__dict__["_quantity"]
    return declared


def _derive(
    base: Callable[Inputs, Certified], name: str, doc: str, changes: dict[str, Any]
) -> Callable[Inputs, Certified]:
    fields: dict[str, Any] = {"name": name, "doc": doc, "within": (None, None)} | changes
    declared = replace(declared_by(base), **fields)
    inputs = [p for p in inspect.signature(base).parameters.values() if p.name in declared.inputs]
    return _publish(declared, inputs, base.__module__)


def _publish(
    declared: Quantity[Any], inputs: list[inspect.Parameter], module: str
) -> Callable[..., Certified]:
    """Register the quantity, and make its function, with the inputs and options spelt out for `help`."""
    register(declared)
    positional = [p.name for p in inputs if p.kind is p.POSITIONAL_OR_KEYWORD]

    def call(*args: Any, **keywords: Any) -> Certified:
        if args:
            if len(args) > len(positional) or any(key in keywords for key in positional[: len(args)]):
                names = ", ".join(declared.inputs)
                raise DomainError(f"{declared.name} takes each input once, by keyword: {names}")
            keywords.update(zip(positional, args, strict=False))
        return declared.called_with(keywords)

    defaults = ({"wrt": ""} if "wrt" in declared.parameters else {}) | OPTION_DEFAULTS
    keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    options = [
        keyword(name, default=default, annotation=Options.__annotations__[name])
        for name, default in (defaults | {"digits": declared.digits}).items()
    ]
    call.__name__ = call.__qualname__ = declared.name.partition(".")[2]
    call.__doc__, call.__module__ = declared.doc, module
    call.__dict__["__signature__"] = inspect.Signature([*inputs, *options], return_annotation=Certified)
    call.__dict__["_quantity"] = declared
    return call


def _domain_of_wrt(
    inputs: Mapping[str, Parameter], derivatives: Literal["any"] | list[str] | None
) -> Derivatives | None:
    if derivatives is None:
        return None
    real = tuple(p.name for p in inputs.values() if isinstance(p.domain, Reals))
    return Derivatives(real) if derivatives == "any" else listing(real, derivatives)


def _inputs(declaration: Callable[..., None]) -> Iterator[inspect.Parameter]:
    hints = get_type_hints(declaration, include_extras=True)
    for own in inspect.signature(declaration).parameters.values():
        if own.kind is not own.VAR_KEYWORD:
            yield own.replace(annotation=hints[own.name])
        else:
            shared = get_type_hints(get_args(hints[own.name])[0], include_extras=True)
            yield from (_shared(*item) for item in shared.items() if item[0] not in Options.__annotations__)


def _shared(name: str, hint: Any) -> inspect.Parameter:
    default: object = inspect.Parameter.empty
    if get_origin(hint) is NotRequired:
        (hint,) = get_args(hint)
        default = next((mark.value for mark in get_args(hint) if isinstance(mark, Default)), None)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def _parameter(declared: inspect.Parameter) -> Parameter:
    hint = declared.annotation
    domain: Domain = get_args(next(h for h in (hint, *get_args(hint)) if get_origin(h) is Annotated))[1]
    if declared.default is declared.empty or declared.default is None:
        return Parameter(declared.name, domain, required=declared.default is declared.empty)
    return Parameter(
        declared.name, domain, required=False, default=domain.parse(declared.name, declared.default)
    )


def _without_domain(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[0]
    return _without_domain(get_args(hint)[0]) | None if type(None) in get_args(hint) else hint
