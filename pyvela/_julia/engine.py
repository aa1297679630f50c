"""One model in Julia, as NumPy sees it."""

import ctypes
import threading
import weakref
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyvela._description import Description
from pyvela._julia.session import session
from pyvela._types import Array
from pyvela.errors import InputError, JuliaError

_FLOAT = np.dtype(np.float64)


class Quantity(IntEnum):
    """As in `likelihood/evaluation/parallel.jl`."""

    LNLIKE = 0
    LNPRIOR = 1
    LNPOST = 2


class Inspection(NamedTuple):
    """For each TOA at one point, in seconds, pc/cm³ and turns. The variances are those of the white noise."""

    time: Array
    dm: Array
    time_variance: Array
    dm_variance: Array
    covariance: Array
    model_dm: Array
    phase: Array


class Amplitude(NamedTuple):
    """The coefficient of one marginalised column. `group` is ECORR, TIMING or the name of a process."""

    name: str
    group: str
    independent: bool


class Conditional(NamedTuple):
    """The amplitudes given a point, one entry for each. Timing parameters are changes from their defaults."""

    mean: Array
    std: Array
    draw: Array
    log_density: float


class Mode(NamedTuple):
    """The point of highest posterior density, and the covariance of the Laplace approximation about it."""

    point: Array
    covariance: Array


# A finaliser may run on any thread, so it only lists the handle, and the next model releases it.
_abandoned: list[int] = []


def request(name: str, handle: int = 0, number: int = 0, *arrays: np.ndarray) -> int:
    """Call one of the requests in `io/bridge.jl`, which reads and fills the C-contiguous `arrays` in place."""
    julia = session()
    addresses = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
    lengths = (ctypes.c_int64 * len(arrays))(*(array.size for array in arrays))
    status = julia.request(name.encode(), handle, number, addresses, lengths)
    if status < 0:
        raise _failure(julia.reply())
    return int(status)


def _failure(reply: bytes) -> Exception:
    message = reply.decode(errors="replace")
    if message.startswith("ArgumentError: "):
        return InputError(message.removeprefix("ArgumentError: "))
    return JuliaError(f"Julia failed: {message}")


class Engine:
    """A `Vela.Pulsar` built from a description."""

    def __init__(self, description: Description) -> None:
        self._julia = session()
        while _abandoned:
            request("release", _abandoned.pop())
        data = np.frombuffer(description.to_bytes(), np.uint8)
        self.handle = request("load", 0, data.size, data)
        weakref.finalize(self, _abandoned.append, self.handle)
        self.ndim, self.ntoas, self.wideband = len(description.free), description.ntoas, description.wideband
        # Converting the arguments takes as long as the rest of a call, so single points reuse these.
        self._point, self._result = np.empty(self.ndim), ctypes.c_double()
        point, result = ctypes.c_void_p(self._point.ctypes.data), ctypes.c_void_p(ctypes.addressof(self._result))
        handle, count, self._shape = ctypes.c_int64(self.handle), ctypes.c_int64(1), (self.ndim,)
        self._arguments = {quantity: (handle, ctypes.c_int32(quantity), point, count, result) for quantity in Quantity}

    @property
    def pulsar(self) -> Any:
        """The Julia object, through juliacall."""
        return session().vela.held_pulsar(self.handle)

    def as_point(self, x: ArrayLike) -> Array:
        point = np.asarray(x, dtype=np.float64, order="C")
        if point.shape != (self.ndim,):
            raise InputError(
                f"A point has shape ({self.ndim},), one value for each of param_names, not {point.shape}. "
                "For many points use the _vectorized methods."
            )
        return point

    def as_batch(self, xs: ArrayLike) -> Array:
        points = np.asarray(xs, dtype=np.float64, order="C")
        if points.ndim != 2 or points.shape[1] != self.ndim:
            raise InputError(f"A batch has shape (n, {self.ndim}), one point in each row, not {points.shape}.")
        return points

    def single(self, quantity: Quantity, x: ArrayLike) -> float:
        if threading.get_ident() != self._julia.thread:
            self._julia.check_thread()
        is_point = type(x) is np.ndarray and x.shape == self._shape and x.dtype is _FLOAT
        self._point[...] = x if is_point else self.as_point(x)
        if self._julia.evaluate(*self._arguments[quantity]):
            raise _failure(self._julia.reply())
        return self._result.value

    def batch(self, quantity: Quantity, xs: ArrayLike) -> Array:
        self._julia.check_thread()
        points = self.as_batch(xs)
        results = np.empty(len(points))
        if self._julia.evaluate(self.handle, quantity, points.ctypes.data, len(points), results.ctypes.data):
            raise _failure(self._julia.reply())
        return results

    def fill(self, name: str, number: int, inputs: list[Array], *shape: int) -> Array:
        """Make a request whose last array is its result."""
        result = np.empty(shape)
        request(name, self.handle, number, *inputs, result)
        return result

    def gradient(self, xs: ArrayLike) -> tuple[Array, Array]:
        points = self.as_batch(xs)
        values = np.empty(len(points))
        return values, self.fill("gradient", len(points), [points, values], *points.shape)

    def approximate(self, x: ArrayLike, tolerance: float) -> bool:
        """Go on with the faster log-likelihood of `approximation.jl`, if there is one that is this close at `x`."""
        return bool(request("approximate", self.handle, 0, self.as_point(x), np.array([tolerance])))

    def mode(self) -> Mode:
        rows = self.fill("mode", 0, [], self.ndim + 1, self.ndim)
        return Mode(rows[0], rows[1:].T @ rows[1:])

    def prior_bounds(self) -> Array:
        return self.fill("prior_bounds", 0, [], 2, self.ndim).T

    def prior_transform(self, cubes: ArrayLike) -> Array:
        """Of one point of the unit cube, or of one in each row."""
        if np.ndim(cubes) != 2:
            return self.prior_transform(self.as_point(cubes)[None])[0]
        cubes = self.as_batch(cubes)
        if not ((cubes >= 0) & (cubes <= 1)).all():
            raise InputError("prior_transform takes values between 0 and 1.")
        return self.fill("prior_transform", len(cubes), [cubes], *cubes.shape)

    def prior_log_density(self, index: int, values: ArrayLike) -> Array:
        """The log-density of one parameter's prior at some values, all in internal units."""
        values = np.asarray(values, dtype=np.float64, order="C")
        return self.fill("prior_density", index + 1, [values], *values.shape)

    def inspect(self, x: ArrayLike) -> Inspection:
        return Inspection(*self.fill("inspect", 0, [self.as_point(x)], len(Inspection._fields), self.ntoas))

    def design_matrix(self, x: ArrayLike) -> Array:
        return self.fill("design_matrix", 0, [self.as_point(x)], self.ndim, self.ntoas * (1 + self.wideband)).T

    @cached_property
    def amplitudes(self) -> list[Amplitude]:
        request("amplitudes", self.handle)
        lines = (line.split("\t") for line in self._julia.reply().decode().splitlines())
        return [Amplitude(name, group, flag == "1") for name, group, flag in lines]

    def _as_amplitudes(self, values: ArrayLike) -> Array:
        return np.asarray(values, dtype=np.float64, order="C").reshape(len(self.amplitudes))

    def conditional(self, x: ArrayLike, normals: ArrayLike | None = None) -> Conditional:
        """`normals` are the standard normal numbers that the draw is made from, one for each amplitude."""
        if not self.ntoas:  # photons alone marginalise nothing
            return Conditional(np.empty(0), np.empty(0), np.empty(0), 0.0)
        count = len(self.amplitudes)
        normals = np.zeros(count) if normals is None else self._as_amplitudes(normals)
        result = self.fill("conditional", 0, [self.as_point(x), normals], 3 * count + 1)
        return Conditional(*result[:-1].reshape(3, count), float(result[-1]))  # type: ignore[call-arg]

    def realization(self, x: ArrayLike, amplitudes: ArrayLike) -> Array:
        """What the amplitudes add to the time residuals (row 0, s) and the DM residuals (row 1, pc/cm³)."""
        return self.fill("realization", 0, [self.as_point(x), self._as_amplitudes(amplitudes)], 2, self.ntoas)

    def draw_noise(self, x: ArrayLike, rng: np.random.Generator) -> Array:
        """Time (row 0, s) and DM (row 1, pc/cm³) residuals with the model's covariance at a point."""
        normals = [rng.standard_normal(2 * self.ntoas), rng.standard_normal(len(self.amplitudes))]
        return self.fill("draw_noise", 0, [self.as_point(x), *normals], 2, self.ntoas)
