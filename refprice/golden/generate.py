"""From a spec, or from a user's rows, to a table."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from refprice.golden.compute import RowTask, versions
from refprice.golden.formats import checksum
from refprice.golden.inputs import input_cells
from refprice.golden.spec import load_spec
from refprice.golden.table import RESULT_COLUMNS, Header, Table


def generate_table(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    rows: Iterable[Mapping[str, object]] | None = None,
    digits: int | None = None,
    inputs: str | None = None,
    jobs: int | None = None,
) -> Table:
    """The table of a spec, or with `rows`, of the quantity named by `spec` at those inputs."""
    if rows is not None:
        spec = {"quantity": spec, "rows": list(rows)}
    plan = load_spec(spec, digits=digits, inputs=inputs)
    task = RowTask(plan.quantity, plan.inputs, plan.columns, plan.digits, plan.abs_tol, 300)
    points = [tuple(input_cells(plan.quantity, plan.inputs, plan.columns, row)) for row in plan.rows()]
    cells = [point + task(point) for point in points]
    metadata = {"quantity": plan.quantity, "digits": str(plan.digits), "inputs": plan.inputs}
    metadata |= {"input_columns": " ".join(plan.columns), "spec": plan.to_json(), "versions": versions()}
    header = Header(metadata | {"rows": str(len(cells))}, plan.columns + RESULT_COLUMNS)
    table = Table(header, checksum(header, cells), cells.__iter__)
    if output is not None:
        table.save(output)
    return table
