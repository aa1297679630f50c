# Priors that follow from an orbit with no preferred orientation (cos i uniform), or from a
# pulsar that may lie anywhere in a volume.

"sin i."
struct SINIPriorDistribution <: Distribution end

support(::SINIPriorDistribution) = (0.0, 1.0)
log_density(::SINIPriorDistribution, s::Real) = safe_log(s) - 0.5 * safe_log((1.0 - s) * (1.0 + s))
quantile(::SINIPriorDistribution, below::Float64, above::Float64) = sqrt(below * (1 + above))

function tails(::SINIPriorDistribution, s::Float64)
    cosi = sqrt((1 - s) * (1 + s))
    return s^2 / (1 + cosi), cosi
end

"The orthometric ratio ς = tan(i/2), for i below 90° (Freire & Wex 2010)."
struct STIGMAPriorDistribution <: Distribution end

support(::STIGMAPriorDistribution) = (0.0, 1.0)
log_density(::STIGMAPriorDistribution, ς::Real) = safe_log(4.0 * ς) - 2.0 * safe_log(1.0 + ς * ς)
tails(::STIGMAPriorDistribution, ς::Float64) = (2 * ς^2 / (1 + ς^2), (1 - ς^2) / (1 + ς^2))
quantile(::STIGMAPriorDistribution, below::Float64, above::Float64) = sqrt(below / (1 + above))

"-log(1 - sin i)."
struct SHAPMAXPriorDistribution <: Positive end

log_density(::SHAPMAXPriorDistribution, z::Real) = safe_log(1.0 - exp(-z)) - 0.5 * (z + safe_log(2.0 - exp(-z)))
quantile(::SHAPMAXPriorDistribution, below::Float64, above::Float64) = log1p(sqrt(below * (1 + above))) - 2 * log(above)

function tails(::SHAPMAXPriorDistribution, z::Float64)
    cosi = sqrt(exp(-z) * (2 - exp(-z)))
    return expm1(-z)^2 / (1 + cosi), cosi
end

"The inclination in degrees."
struct KINPriorDistribution <: Distribution end

support(::KINPriorDistribution) = (0.0, 180.0)
log_density(::KINPriorDistribution, i::Real) = safe_log(sin((π / 180) * i)) + log(π / 360)
tails(::KINPriorDistribution, i::Float64) = (sind(i / 2)^2, cosd(i / 2)^2)
quantile(::KINPriorDistribution, below::Float64, above::Float64) = 2 * atand(sqrt(below), sqrt(above))

"The parallax in mas of a pulsar anywhere within `distance` kpc, which goes as PX⁻⁴."
struct PXPriorDistribution <: Distribution
    distance::Float64
end

support(d::PXPriorDistribution) = (1 / d.distance, Inf)
log_density(d::PXPriorDistribution, px::Real) = log(3 / d.distance^3) - 4.0 * safe_log(px)
tails(d::PXPriorDistribution, px::Float64) = (1 - (px * d.distance)^-3, (px * d.distance)^-3)
quantile(d::PXPriorDistribution, ::Float64, above::Float64) = 1 / (d.distance * cbrt(above))
