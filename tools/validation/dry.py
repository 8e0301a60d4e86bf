"""Dry flows with published or exact answers."""

import numpy as np

import hpccloud as hc
from validation.results import Row, Section, near, within
from validation.running import density, finished, kilometres, panels, save, start

GRAVITY = 9.81
INVISCID = {"mixing.scheme": "none", "trigger.kind": "none", "boundaries.lateral": "periodic"}


def warmth(run: hc.Run) -> np.ndarray:
    return (run.field("theta") - run._model.view.undisturbed_theta()[:, None, None])[:, 0]


def density_current() -> Section:
    run = finished("density-current")
    (x, _, z), theta, u, w = kilometres(run), warmth(run), run.field("u"), run.field("w")
    last = np.flatnonzero(theta[0] < -1.0)[-1]
    front = 1e3 * np.interp(-1.0, theta[0, last : last + 2], x[last : last + 2])
    rows = [near("Front (m)", front, 15537, 500), near("θ′ min (K)", theta.min(), -9.77, 0.7)]
    for name, value, reference in (
        ("u max", u.max(), 36.46),
        ("u min", u.min(), -15.19),
        ("w max", w.max(), 12.93),
        ("w min", w.min(), -15.95),
    ):
        rows.append(near(f"{name} (m/s)", value, reference, 0.15 * abs(reference)))
    figure, (axes,) = panels(1, 2.2)
    figure.colorbar(axes.contourf(x, z, theta, np.arange(-9.5, 0), cmap="Blues_r", extend="min"))
    axes.set(xlim=(0, 19.2), ylim=(0, 4.8), title="θ′ (K) at 900 s", xlabel="km", ylabel="km")
    text = "`density-current`, at 100 m. The reference is that of Straka et al. (1993), at 25 m."
    return Section("Density current", text, rows, save(figure, "density-current"))


def gravity_wave() -> Section:
    grid = {"grid.cells": [600, 1, 20], "grid.spacing": [500, 500, 500], "grid.origin": [0, 0]}
    wind = {"sounding.hodograph": "uniform", "sounding.wind": 20, "time.duration": 3000}
    figure, (axes,) = panels(1)
    rows = []
    for scheme in ("rk3", "leapfrog"):
        exact = {"numerics.scheme": scheme, "grid.precision": "float64", "time.step": 6}
        run = start("collapse", INVISCID | grid | wind | exact)
        x, _, z = run.coordinates()
        pulse = 0.01 / (1 + ((x - 100e3) / 5e3) ** 2)
        run.add("theta", pulse * np.sin(np.pi * z / 10e3))
        run.finish()
        k = 2 * np.pi * np.fft.rfftfreq(600, 500)
        turn = np.cos(0.01 * k * 3000 / np.hypot(k, np.pi / 10e3)) * np.exp(-1j * k * 20 * 3000)
        theory = 1e3 * np.fft.irfft(np.fft.rfft(pulse.ravel()) * turn)
        ours, east = 1e3 * warmth(run)[9:11].mean(axis=0), x.ravel() / 1e3 - 160
        axes.plot(east, ours, label=scheme)
        for word, sign, size, place in (("max", 1, 2.73, 85), ("min", -1, -1.45, 61)):
            index = (sign * ours * (east > 0)).argmax()
            rows.append(near(f"{scheme}: θ′ {word} (mK)", ours[index], size, 0.1 * abs(size)))
            rows.append(near(f"{scheme}: its distance from the centre (km)", east[index], place, 3))
    axes.plot(east, theory, "k:", label="linear theory")
    axes.set(title="θ′ (mK) at 5 km and 3000 s", xlabel="km from the centre")
    axes.legend(fontsize="small", loc="upper center")
    text = (
        "The pulse of Skamarock and Klemp (1994) in a 20 m/s wind, at 500 m. The reference is "
        "linear Boussinesq theory."
    )
    return Section("Inertia-gravity wave", text, rows, save(figure, "gravity-wave"))


def bubble() -> Section:
    grid = {"grid.cells": [200, 1, 100], "grid.origin": "auto", "time.duration": 1000}
    warm = {"trigger.height": 2000, "trigger.radius": [2000] * 3, "trigger.amplitude": 2}
    run = finished(
        "density-current", grid | warm | {"trigger.variable": "theta", "mixing.scheme": "none"}
    )
    (x, _, z), theta, w = kilometres(run), warmth(run), run.field("w")
    rows = [
        near("w max (m/s)", w.max(), 14.54, 1.454),
        near("w min (m/s)", w.min(), -8.58, 0.858),
        near("Top of θ′ = 0.2 K (km)", z[theta.max(axis=1) > 0.2].max(), 8.0, 0.3),
        within(
            "Mirror asymmetry of θ′ (K)", float(np.abs(theta - theta[:, ::-1]).max()), 0, 0.02, 2
        ),
    ]
    figure, axes = panels(2)
    for panel, values, title in zip(axes, (theta, w[:, 0]), ("θ′ (K)", "w (m/s)"), strict=True):
        limit = np.abs(values).max()
        figure.colorbar(
            panel.contourf(x, z, values, np.linspace(-limit, limit, 16), cmap="RdBu_r"),
            format="%.1f",
        )
        panel.set(xlim=(-6, 6), title=f"{title} at 1000 s", xlabel="km", aspect="equal")
    text = "A 2 K bubble in neutral air, at 100 m. The reference is Bryan and Fritsch (2002)."
    return Section("Dry bubble", text, rows, save(figure, "bubble"))


def _collapse(width: int, lateral: str, spacing: int = 250, scheme: str = "rk3") -> np.ndarray:
    """sqrt(rho) (u, w) in the middle 32 km, every minute."""
    depth = min(spacing, 500)
    grid = {
        "grid.cells": [1000 * width // spacing, 1, 10_000 // depth],
        "grid.spacing": [spacing, spacing, depth],
    }
    run = start("collapse", grid | {"boundaries.lateral": lateral, "numerics.scheme": scheme})
    middle, history = np.abs(kilometres(run)[0]) < 16, []
    while run.time < 3600:
        run.advance(60)
        history.append([(np.sqrt(density(run)) * run.field(name))[:, 0, middle] for name in "uw"])
    return np.array(history)


def collapse() -> Section:
    figure, (energy, misfit) = panels(2)
    minutes, endless = np.arange(1, 61), _collapse(256, "walls")
    energy.plot(minutes, (endless**2).mean(axis=(1, 2, 3)), "k", label="256 km")
    errors, rows = {}, []
    for lateral in ("miller-thorpe", "klemp-wilhelmson", "walls"):
        narrow, wide = _collapse(32, lateral), _collapse(64, lateral)
        (line,) = energy.plot(minutes, (narrow**2).mean(axis=(1, 2, 3)), label=f"{lateral}, 32 km")
        energy.plot(minutes, (wide**2).mean(axis=(1, 2, 3)), ":", color=line.get_color())
        misfit.plot(minutes, np.sqrt(((narrow - endless) ** 2).mean(axis=(1, 2, 3))))
        errors[lateral], own = (
            np.linalg.norm(narrow - other) / np.linalg.norm(other) for other in (endless, wide)
        )
        rows.append(
            Row(
                f"{lateral}: wind error against 64 km, and 256 km",
                f"{own:.2f}, {errors[lateral]:.2f}",
                "",
                None,
            )
        )
    for lateral in ("miller-thorpe", "klemp-wilhelmson"):
        rows.append(
            within(
                f"{lateral}: error over that of walls", errors[lateral] / errors["walls"], 0, 0.5, 2
            )
        )
    winner = min(errors, key=errors.__getitem__)
    rows.append(Row("The better condition at 250 m", winner, "the paper: miller-thorpe", None))
    for scheme in ("rk3", "leapfrog"):
        far = _collapse(256, "walls", 1000, scheme)
        coarse = [
            np.linalg.norm(_collapse(32, one, 1000, scheme) - far) / np.linalg.norm(far)
            for one in errors
        ]
        text = ", ".join(f"{error:.2f}" for error in coarse)
        rows.append(
            Row(f"The three errors at the paper's 1 km, {scheme}", text, "the first is least", None)
        )
    energy.set(title="kinetic energy (J/m³); dotted: 64 km", xlabel="minutes")
    energy.legend(fontsize="x-small")
    misfit.set(title="error against 256 km", xlabel="minutes")
    text = (
        "`collapse`, Van den Berghe's test, compared in the middle 32 km over an hour. He gives "
        "neither N nor the square's height; ours are 0.01/s and 5 km. No wave comes back from the "
        "sides of the 256 km domain in that time."
    )
    return Section("Open sides", text, rows, save(figure, "collapse"))


def _packet_energy(top: str) -> np.ndarray:
    grid = {"grid.cells": [32, 1, 100], "grid.spacing": [3125, 3125, 200], "boundaries.top": top}
    run = start(
        "collapse",
        INVISCID
        | grid
        | {
            "grid.precision": "float64",
            "time.duration": 80e3,
            "output.series_every": 2000,
            "output.every": 0,
        },
    )
    (x, _, z), rho, frequency = run.coordinates(), density(run), 0.01
    theta = run._model.view.undisturbed_theta()[:, None, None]
    k, m = 2 * np.pi / 100e3, -2 * np.pi / 4e3  # falling phase lines carry energy upward
    wave = 1e-3 * np.exp(1j * (k * x + m * z) - 0.5 * ((z - 10e3) / 2.5e3) ** 2) / np.sqrt(rho)
    run.add("u", wave.real)
    run.add("w", -k / m * wave.real)
    run.add("theta", frequency * wave.imag * theta / GRAVITY)
    energies = []
    for _ in range(41):
        buoyancy = GRAVITY * (run.field("theta") / theta - 1)
        parts = (run.field("u"), run.field("w"), buoyancy / frequency)
        energies.append(sum((rho * part**2).sum() for part in parts))
        run.advance(2000)
    return np.array(energies) / energies[0]


def radiating_lid() -> Section:
    figure, (axes,) = panels(1, 2.6)
    left = {top: _packet_energy(top) for top in ("rigid", "radiating")}
    for top, energy in left.items():
        axes.plot(np.arange(41) * 2000 / 3600, energy, label=top)
    axes.set(title="the packet's energy", xlabel="hours", ylim=(0, 1.1))
    axes.legend()
    rows = [
        within("Energy left under a rigid lid", left["rigid"][-1], 0.9, 1.02),
        within("Energy left under the radiating lid", left["radiating"][-1], 0, 0.1, 2),
    ]
    text = (
        "A hydrostatic packet of 100 km by 4 km wavelength rises from 10 km to a lid at 20 km. "
        "What is left includes its slow tail, so it bounds the reflection from above."
    )
    return Section("Radiating lid", text, rows, save(figure, "radiating-lid"))


CHECKS = {
    "density-current": density_current,
    "gravity-wave": gravity_wave,
    "bubble": bubble,
    "collapse": collapse,
    "radiating-lid": radiating_lid,
}
