"""The covariance of the residuals."""

from typing import Literal, TypedDict

from pyvela._description.processes import CommonProcess, Process
from pyvela._description.references import ArrayName, Names, Selection


class WhiteNoiseKernel(TypedDict):
    type: Literal["WhiteNoiseKernel"]


class EcorrKernel(TypedDict):
    type: Literal["EcorrKernel"]
    ECORR: Names
    epochs: Selection
    owner: ArrayName


class ScaledEcorrKernel(TypedDict):
    type: Literal["ScaledEcorrKernel"]
    ecorr: EcorrKernel
    scales: ArrayName


InnerKernel = WhiteNoiseKernel | EcorrKernel | ScaledEcorrKernel


class MarginalizedTimingModel(TypedDict):
    """A precision of zero is a flat prior."""

    type: Literal["MarginalizedTimingModel"]
    parameters: list[str]
    precisions: list[float]


LowRank = Process | MarginalizedTimingModel | CommonProcess


class WoodburyKernel(TypedDict):
    type: Literal["WoodburyKernel"]
    inner: InnerKernel
    components: list[LowRank]


Kernel = InnerKernel | WoodburyKernel
