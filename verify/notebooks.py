"""Execute the notebooks against this checkout, each in a fresh kernel and an empty folder."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "notebooks"
_CELL_SECONDS = 600


def execute(notebook: nbformat.NotebookNode) -> None:
    """Fill in the outputs, or raise CellExecutionError."""
    with tempfile.TemporaryDirectory() as folder:
        # With no kernel folders, "python3" is this interpreter, whatever kernels the user has installed.
        kernel = AsyncKernelManager(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        if os.name == "posix":  # elsewhere the default is TCP on the loopback address
            kernel.transport, kernel.ip = "ipc", os.path.join(folder, "kernel")
        environment = os.environ | {
            "PYTHONPATH": str(ROOT),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        client = NotebookClient(notebook, kernel, timeout=_CELL_SECONDS, startup_timeout=_CELL_SECONDS)
        client.execute(cwd=folder, env=environment, cleanup_kc=True)


def _fault(notebook: nbformat.NotebookNode) -> str | None:
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if any(cell.outputs for cell in cells):
        return "clear its outputs before committing it"
    try:
        execute(notebook)
    except CellExecutionError as error:
        return str(error)
    if not any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs):
        return "it drew no plot"
    return None


def main(arguments: list[str]) -> int:
    present = {path.stem: path for path in sorted(FOLDER.glob("*.ipynb"))}
    parser = argparse.ArgumentParser("python -m verify notebooks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from {', '.join(present)} (default: all)")
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="keep the executed copies here")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(present):
        parser.error(f"there is no notebook {min(unknown)!r}; choose from {', '.join(present)}")
    status = 0
    for name in options.names or present:
        notebook = nbformat.read(present[name], as_version=4)
        if fault := _fault(notebook):
            print(f"{name}: {fault}", file=sys.stderr)
            status = 1
        else:
            print(f"{name}: ran clean", flush=True)
        if options.output:
            options.output.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, options.output / present[name].name)
    return status
