"""The registry of quantities, and the decorator that declares one."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ParamSpec, get_args, get_origin, get_type_hints

from flint import arb, fmpq

from refprice.core.certified import Certified
from refprice.core.domains import Domain
from refprice.core.errors import DomainError, shown, suggestion
from refprice.core.quantity import OPTION_DEFAULTS, Options, Parameter, Problem, Quantity
from refprice.core.refine import Limits

Signature = ParamSpec("Signature")

_quantities: dict[str, Quantity[Any]] = {}


def quantity(
    name: str,
    *,
    source: str,
    problem: Callable[..., Problem],
    methods: Mapping[str, Callable[[Problem], arb | fmpq]],
    choose: Callable[[Problem], Sequence[str]] | None = None,
    closed_form: Callable[[Problem], arb | fmpq | None] | None = None,
    costly: Callable[[Problem], bool] | None = None,
    within: Limits = (None, None),
    refused: Mapping[str, str] | None = None,
) -> Callable[[Callable[Signature, None]], Callable[Signature, Certified]]:
    """Declare a quantity from a signature and a docstring, and return its public function.

    Args:
        source: where the formula comes from.
        problem: builds what the methods take from the exact inputs, passed by keyword. It raises
            DomainError for a bad combination. It runs before a precision is set, so it holds no balls.
        methods: by name, functions from the problem to a ball at the working precision, or to a rational.
        choose: the names of the methods to try, cheapest first. By default, all of them in order.
        closed_form: the value in degenerate cases that need no method, and None elsewhere. A known
            zero must come back exact.
        costly: true where each bit is so dear that the loop should take few spare ones.
        within: proved limits of the value, such as (0, 1), to which the enclosure is trimmed.
        refused: names that people will try to pass, each with what to do instead.
    """

    def declare(declaration: Callable[Signature, None]) -> Callable[Signature, Certified]:
        signature = inspect.signature(declaration)
        inputs = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        hints = get_type_hints(declaration, include_extras=True)
        declared = _quantities[name] = Quantity(
            name=name,
            doc=inspect.getdoc(declaration) or "",
            source=source,
            parameters={p.name: _parameter(p, hints[p.name]) for p in inputs},
            problem=problem,
            methods=methods,
            choose=choose,
            closed_form=closed_form,
            costly=costly,
            within=within,
            refused=refused or {},
        )
        positional = [p.name for p in inputs if p.kind is p.POSITIONAL_OR_KEYWORD]

        @functools.wraps(declaration)
        def call(*args: Any, **keywords: Any) -> Certified:
            if len(args) > len(positional) or any(key in keywords for key in positional[: len(args)]):
                raise DomainError(
                    f"{name} takes each input once, by keyword: {', '.join(declared.parameters)}"
                )
            return _evaluate(declared, dict(zip(positional, args, strict=False), **keywords))

        call.__dict__["__signature__"] = _public_signature(inputs)
        return call

    return declare


def _parameter(declared: inspect.Parameter, hint: object) -> Parameter:
    annotated = next(h for h in (hint, *get_args(hint)) if get_origin(h) is Annotated)
    domain: Domain = get_args(annotated)[-1]
    if declared.default is declared.empty or declared.default is None:
        return Parameter(declared.name, domain, required=declared.default is declared.empty)
    return Parameter(
        declared.name, domain, required=False, default=domain.parse(declared.name, declared.default)
    )


def _public_signature(inputs: list[inspect.Parameter]) -> inspect.Signature:
    """The declared inputs and the options spelt out, without the domains' clutter, for `help`."""
    options = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=OPTION_DEFAULTS[name], annotation=hint
        )
        for name, hint in Options.__annotations__.items()
    ]
    plain = [p.replace(annotation=_without_domain(p.annotation)) for p in inputs]
    return inspect.Signature([*plain, *options], return_annotation=Certified)


def _without_domain(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[0]
    return _without_domain(get_args(hint)[0]) | None if type(None) in get_args(hint) else hint


def _evaluate(declared: Quantity[Any], keywords: dict[str, Any]) -> Certified:
    options = {key: keywords.pop(key) for key in OPTION_DEFAULTS if key in keywords}
    return declared.evaluate(keywords, **options)


def lookup(name: str) -> Quantity[Any]:
    """The quantity called `name`, or a DomainError."""
    if not isinstance(name, str) or name not in _quantities:
        hint = suggestion(name, _quantities)
        raise DomainError(f"there is no quantity {shown(name)}{hint}; `refprice list` shows them all")
    return _quantities[name]


def quantities() -> list[str]:
    """The names of all quantities, in alphabetical order."""
    return sorted(_quantities)


def evaluate(name: str, /, **inputs: object) -> Certified:
    """The quantity called `name` at `inputs`, which may include digits, method, abs_tol and max_seconds.

    >>> print(evaluate("gamma.p", a="2.5", x="1.75", digits=10))
    0.3766123723
    """
    return _evaluate(lookup(name), inputs)
