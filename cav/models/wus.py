"""Klügel's equations from EPRI's western US database (section 3.2, tables 1 to 3).

The upper magnitude limits are where the quadratic terms turn over.
"""

from cav.models.equations import AttenuationEquation, DurationEquation, Limits

_VS30 = (300.0, 500.0)

WUS1 = AttenuationEquation(
    b1=-5.9266,
    b2=1.3811,
    b3=-2.0284,
    b4=0.0036717,
    b5=-0.26281,
    h=17.952,
    sigma=0.37226,
    metric="rjb",
    limits=Limits(magnitude=(0.0, 7.6), vs30=_VS30),
    source="Klügel's eq. 7 and table 1",
)

_PGA = AttenuationEquation(
    b1=-3.2922,
    b2=0.73851,
    b3=-1.4135,
    b4=0.0036421,
    b5=-0.17693,
    h=11.94,
    sigma=0.22051,
    metric="rjb",
)

WUS2 = DurationEquation(
    pga=_PGA,
    a1=0.13435,
    a2=0.34454,
    a3=0.96193,
    a4=0.042448,
    sigma=0.060404,
    c1=-0.099174,
    c2=0.32521,
    c3=-0.90306,
    c4=14.992,  # in no printed equation; read as the pseudo-depth [ours]
    c5=-0.014763,
    sigma_duration=0.2217,
    limits=Limits(magnitude=(0.0, 7.1), vs30=_VS30),
    source="Klügel's eqs. 10 to 12 and tables 1 to 3",
)
