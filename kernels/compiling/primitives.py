"""Give a `primitive` its meaning."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.extending import lower_builtin, type_callable

Definition = TypeVar("Definition", bound=Callable[..., Any])


def implements(primitive: Callable[..., Any]) -> Callable[[Definition], Definition]:
    """As for Numba's `intrinsic`, a definition gives a signature and a function that emits IR."""

    def register(definition: Definition) -> Definition:
        def typer(*kinds: Any) -> Any:
            defined = definition(*kinds)
            return defined and defined[0]

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return definition(*signature.args)[1](context, builder, signature, values)

        vars(typer)["__wrapped__"] = definition  # Numba binds the arguments to its parameters
        type_callable(primitive)(lambda _: typer)
        lower_builtin(primitive, types.VarArg(types.Any))(lower)
        return definition

    return register
