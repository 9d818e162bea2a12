"""`python -m verify NAME [ARGUMENT ...]` runs `main` of the module `verify.NAME`."""

import importlib
import sys

COMMANDS = {
    "bench": "time refprice against its peers",
    "cross": "compare every quantity with its second route in mpmath",
    "notebooks": "execute the notebooks",
    "papers": "set the papers' printed figures beside certified ones",
    "peers": "grade SciPy, QuantLib and PyFENG on the committed tables",
    "reference": "write the reference page from the registry",
    "sweep": "check the chi-square tails over their whole range",
    "tables": "check or regenerate the committed tables",
}


def usage() -> str:
    lines = [f"  {name:<10} {job}" for name, job in COMMANDS.items()]
    return "\n".join(["usage: python -m verify NAME [ARGUMENT ...]", "", *lines])


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(usage())
        return 0
    if not arguments or arguments[0] not in COMMANDS:
        print(usage(), file=sys.stderr)
        return 2
    status: int = importlib.import_module(f"verify.{arguments[0]}").main(arguments[1:])
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
