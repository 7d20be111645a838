"""Confidence regions that take the estimated line to be normally distributed.

`line` is the intercept and the slope under the link, and `covariance` is theirs, (2, 2). Each function gives the curves
on the edge of its region, whose envelope is the band.
"""

import math

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import LinkName, Scale
from beachmark.engine.pod.curves import Curves, ellipse

Z_95 = float(special.ndtri(0.95))


def wald_edge(link: LinkName, scale: Scale, line: Floats, covariance: Floats) -> Curves:
    """A one-sided bound on the POD at each size: SSC-355, equation 2.30."""
    return Curves(link, scale, *ellipse(line, covariance, Z_95))


def wald_size_edge(link: LinkName, scale: Scale, line: Floats, covariance: Floats) -> Curves:
    """A one-sided bound on the size at each POD, by the delta method, as MIL-HDBK-1823A has it for signals."""
    intercept, slope = line
    jacobian = np.array([[-slope, intercept], [0, -1]]) / slope**2
    mu, sigma = ellipse(np.array([-intercept, 1]) / slope, jacobian @ covariance @ jacobian.T, Z_95)
    return Curves(link, scale, -mu / sigma, 1 / sigma)


def cheng_iles_edge(link: LinkName, scale: Scale, line: Floats, covariance: Floats) -> Curves:
    """A band that holds the whole curve at once, by χ² with two degrees of freedom: SSC-355, equation 2.44."""
    return Curves(link, scale, *ellipse(line, covariance, math.sqrt(special.chdtri(2, 0.05))))
