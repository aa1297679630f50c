"""Observatories by their codes."""

from pint.observatory import Observatory, get_observatory

from pyvela._input.text import suggestion
from pyvela.errors import InputError


def find_site(code: str) -> str | None:
    """PINT's name for a site. PINT's own look-up would go to the network for a code that it lacks."""
    code = code.lower()
    if "barycenter" not in Observatory._registry or "gbt" not in Observatory._registry:
        get_observatory("barycenter")  # fills the registry
    return code if code in Observatory._registry else Observatory._alias_map.get(code)


def site_name(code: str, where: str) -> str:
    if name := find_site(code):
        return name
    raise InputError(
        f"{where}: {code!r} is not an observatory that PINT knows.{suggestion(code, Observatory._registry, 0.7)} "
        "Correct it, or define the site in a file named by PINT_OBS_OVERRIDE."
    )
