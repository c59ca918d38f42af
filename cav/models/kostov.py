"""Kostov's (2005) European CAV equations, as printed in Klügel's section 3.1.

They are in Ms and hypocentral distance. The paper gives no limits and no site class for them.
"""

from cav.models.equations import AttenuationEquation

NEAR = AttenuationEquation(
    b1=-3.55,
    b2=0.606,
    b3=-0.461,
    sigma=0.25,  # Kostov's 0.21, widened by Klügel for the extrapolation to larger magnitudes
    metric="repi",
    magnitude_scale="ms",
    source="Kostov (2005), near sources; Klügel's eq. 1",
)

REGIONAL = AttenuationEquation(
    b1=-2.88,
    b2=0.44,
    b3=-0.565,
    sigma=0.37,
    metric="repi",
    magnitude_scale="ms",
    source="Kostov (2005), regional sources; Klügel's eq. 3",
)
