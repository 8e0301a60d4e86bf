"""The registry of processes. Each runs in either core, and they act in this order."""

from hpccloud.model.process import BuiltInProcess
from hpccloud.physics.convection.convection import Convection
from hpccloud.physics.convection.spin_up import SpinUpHeating
from hpccloud.physics.following import UpdraftFollower
from hpccloud.physics.forcing.assimilation import Assimilation
from hpccloud.physics.forcing.damping import RayleighDamping
from hpccloud.physics.forcing.initial import InitialProfiles
from hpccloud.physics.forcing.large_scale import LargeScaleForcing, Nudging
from hpccloud.physics.forcing.triggers import Triggers
from hpccloud.physics.hazards.hazards import Hazards
from hpccloud.physics.mean_wind import WindFollower
from hpccloud.physics.microphysics import condensation, ice, kessler, machin, two_moment
from hpccloud.physics.radiation.correction import RrtmgCorrection
from hpccloud.physics.radiation.stratocumulus import Stratocumulus
from hpccloud.physics.radiation.transfer import Broadband
from hpccloud.physics.surface.boundary_layer import BoundaryLayer
from hpccloud.physics.surface.bulk import BulkDrag, SurfaceFluxes
from hpccloud.physics.surface.land import Land
from hpccloud.physics.surface.monin_obukhov import MoninObukhov
from hpccloud.physics.tracers import Tracers
from hpccloud.physics.trajectories import Trajectories
from hpccloud.physics.turbulence.diffusion import ConstantViscosity, Smagorinsky
from hpccloud.physics.turbulence.horizontal import HorizontalDiffusion
from hpccloud.physics.turbulence.tke import Deardorff
from hpccloud.settings import Settings

REGISTRY: list[type[BuiltInProcess]] = [
    Smagorinsky,
    Deardorff,
    ConstantViscosity,
    HorizontalDiffusion,
    BoundaryLayer,
    RayleighDamping,
    BulkDrag,
    SurfaceFluxes,
    MoninObukhov,
    InitialProfiles,
    LargeScaleForcing,
    Nudging,
    Triggers,
    Stratocumulus,
    Broadband,
    RrtmgCorrection,
    Land,
    Assimilation,
    kessler.Kessler,
    ice.IceScheme,
    two_moment.TwoMoment,
    machin.Machin,
    condensation.Condensation,
    Convection,
    SpinUpHeating,
    Tracers,
    Trajectories,
    Hazards,
    UpdraftFollower,
    WindFollower,
]


def processes_for(settings: Settings) -> list[BuiltInProcess]:
    """Those that a case asks for, not yet set up."""
    return [process(settings) for process in REGISTRY if process.wanted(settings)]
