"""The public Python names, from their signatures and docstrings."""

import inspect
from types import ModuleType

import twin
from docs.tools.markdown import table

_CALLED_BY_USERS = (twin.Simulation, twin.Plan)


def python_names(module: ModuleType) -> str:
    return table(("Name", "Meaning"), [_row(name, getattr(module, name)) for name in module.__all__])


def _row(name: str, member) -> list[str]:
    """Of a class's docstring, only the first paragraph is for its users."""
    paragraphs = [each.replace("\n", " ") for each in inspect.getdoc(member).split("\n\n") if ">>>" not in each]
    if inspect.isfunction(member) or member in _CALLED_BY_USERS:
        signature = inspect.signature(member)
        parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        name += str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    return [f"`{name}`", paragraphs[0] if inspect.isclass(member) else " ".join(paragraphs)]
