"""The types that mypy checks the translators against are those that Julia decodes."""

import importlib
import pkgutil
import typing

import pyvela
from pyvela import _description


def described_types():
    for module in pkgutil.walk_packages(_description.__path__, "pyvela._description."):
        for item in vars(importlib.import_module(module.name)).values():
            if typing.is_typeddict(item):
                fields = typing.get_type_hints(item)
                if typing.get_args(fields.pop("type", None)) == (item.__name__,):
                    yield item.__name__, set(fields)


def test_each_type_has_the_fields_of_its_julia_struct():
    listing = pyvela.Vela.seval(
        'join([join([name; fieldnames(T)...], " ") for (name, T) in STORED_TYPES if !(T <: Distribution)], "\\n")'
    )
    structs = {name: set(fields) for name, *fields in map(str.split, listing.splitlines())}
    assert len(structs) > 50
    assert dict(described_types()) == structs
