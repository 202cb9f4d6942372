"""Makes the manual show `reconcile` as `help` does, with the options that it gets when imported."""

import inspect

import griffe

from segrec_ete import reconcile


class SpellOutOptions(griffe.Extension):
    def on_function_instance(self, *, func, **_):
        if func.path != "segrec_ete.api.reconcile":
            return
        func.docstring.value = reconcile.__doc__
        func.parameters = griffe.Parameters(
            *(
                griffe.Parameter(
                    each.name,
                    annotation=inspect.formatannotation(each.annotation).replace(
                        "collections.abc.", ""
                    ),
                    kind=griffe.ParameterKind[each.kind.name.lower()],
                    default=None if each.default is each.empty else repr(each.default),
                )
                for each in inspect.signature(reconcile).parameters.values()
            )
        )
