"""Physical constants in SI units. The build writes them into a header for the kernels."""

GRAVITY = 9.81
R_DRY = 287.04
R_VAPOUR = 461.5
CP_DRY = 1005.7
CP_VAPOUR = 1870.0
CP_LIQUID = 4190.0
CP_ICE = 2106.0
LATENT_VAPORISATION = 2.501e6  # at the freezing point
LATENT_FUSION = 3.34e5
FREEZING_POINT = 273.15
REFERENCE_PRESSURE = 1.0e5
STANDARD_PRESSURE = 101325.0
EARTH_ROTATION = 7.292e-5
KARMAN = 0.4
STEFAN_BOLTZMANN = 5.67e-8
GRASS_ALBEDO = 0.23
KNOT = 1852.0 / 3600.0

# The saturation pressure is E0 exp(A (T - FREEZING_POINT) / (T - B)).
LIQUID_E0, LIQUID_A, LIQUID_B = 611.2, 17.67, 29.65  # Bolton (1980)
ICE_E0, ICE_A, ICE_B = 610.78, 21.875, 7.66  # Murray (1967)

KAPPA = R_DRY / CP_DRY
EPSILON = R_DRY / R_VAPOUR
VAPOUR_BUOYANCY = R_VAPOUR / R_DRY - 1
# The relative change of ρθ for one of the Exner function, c_v / R, over c_p.
COMPRESSIBILITY = (CP_DRY - R_DRY) / (R_DRY * CP_DRY)
