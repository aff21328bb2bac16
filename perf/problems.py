"""The problems of the comparison, with their initial data and the truth about their density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
State = tuple[float, float, float]  # density, velocity, pressure
GAMMA = 1.4


def conserved(rho: Array, u: float | Array, p: float | Array) -> Array:
    return np.array([rho, rho * u, p / (GAMMA - 1) + 0.5 * rho * u * u])


@dataclass(frozen=True)
class Wave:
    """The built-in case `density-wave`."""

    t_end: float = 1.0
    name: ClassVar = "density-wave"
    ends: ClassVar = (0.0, 1.0)
    boundary: ClassVar = "periodic"

    def density(self, cells: int, time: float) -> Array:
        x = (np.arange(cells) + 0.5) / cells
        return np.asarray(1 + 0.2 * np.sinc(8 / cells) * np.sin(16 * np.pi * (x - time)))

    def initial(self, cells: int) -> Array:
        return conserved(self.density(cells, 0.0), 1.0, 1.0)


@dataclass(frozen=True)
class Tube:
    """A built-in Riemann problem whose solution holds no vacuum."""

    name: str
    left: State
    right: State
    ends: tuple[float, float]
    position: float
    t_end: float
    boundary: ClassVar = "extrap"

    def initial(self, cells: int) -> Array:
        jump = round((self.position - self.ends[0]) / (self.ends[1] - self.ends[0]) * cells, 9)
        share = np.clip(jump - np.arange(cells), 0, 1)
        left, right = (conserved(np.array([rho]), u, p) for rho, u, p in (self.left, self.right))
        return np.asarray(left * share + right * (1 - share))

    def star(self) -> tuple[float, float]:
        """The pressure and the velocity between the outer waves, by bisection in log p."""
        low, high = 1e-30, 1e30
        for _ in range(200):
            p = math.sqrt(low * high)
            if slowing(p, self.left) + slowing(p, self.right) > self.left[1] - self.right[1]:
                high = p
            else:
                low = p
        return p, self.left[1] - slowing(p, self.left)

    def density(self, cells: int, time: float) -> Array:
        """In a self-similar flow, t rho (xi - u) is a primitive of rho in x."""
        p_star, u_star = self.star()
        xi = (np.linspace(*self.ends, cells + 1) - self.position) / time
        rho_l, u_l = left_side(xi, self.left, p_star, u_star)
        rho_r, u_r = left_side(-xi, (self.right[0], -self.right[1], self.right[2]), p_star, -u_star)
        mass = time * np.where(xi < u_star, rho_l * (xi - u_l), rho_r * (xi + u_r))
        return np.asarray(np.diff(mass) * cells / (self.ends[1] - self.ends[0]))


def slowing(p: float, state: State) -> float:
    """The fall in velocity across the left-going wave that takes `state` to the pressure `p`."""
    g, (rho, _, p0) = GAMMA, state
    if p > p0:
        return (p - p0) * math.sqrt(2 / (rho * ((g + 1) * p + (g - 1) * p0)))
    return 2 / (g - 1) * math.sqrt(g * p0 / rho) * (math.pow(p / p0, (g - 1) / (2 * g)) - 1)


def left_side(xi: Array, state: State, p_star: float, u_star: float) -> tuple[Array, Array]:
    """The density and the velocity at x / t = xi, left of the contact."""
    g, (rho, u, p) = GAMMA, state
    c, ratio = math.sqrt(g * p / rho), p_star / p
    if ratio > 1:
        ahead = xi < u - c * math.sqrt(((g + 1) * ratio + g - 1) / (2 * g))
        behind = rho * ((g + 1) * ratio + g - 1) / ((g - 1) * ratio + g + 1)
        return np.where(ahead, rho, behind), np.where(ahead, u, u_star)
    fan = np.clip(xi, u - c, u_star - c * ratio ** ((g - 1) / (2 * g)))
    sound = (2 * c + (g - 1) * (u - fan)) / (g + 1)
    return rho * (sound / c) ** (2 / (g - 1)), fan + sound


@dataclass(frozen=True)
class Flow:
    """An example case with no exact solution. Our run with the `finest` flags stands in."""

    name: str
    ends: tuple[float, float]
    t_end: float
    boundary: str
    primitive: Callable[[Array], tuple[Array, Array, Array]]
    finest: str

    def initial(self, cells: int) -> Array:
        x = (
            self.ends[0]
            + (self.ends[1] - self.ends[0]) * (np.arange(64 * cells) + 0.5) / 64 / cells
        )
        return np.asarray(conserved(*self.primitive(x)).reshape(3, cells, 64).mean(axis=2))


def shu_osher(x: Array) -> tuple[Array, Array, Array]:
    behind = x < -4
    rho = np.where(behind, 3.857143, 1 + 0.2 * np.sin(5 * x))
    return rho, np.where(behind, 2.629369, 0), np.where(behind, 31 / 3, 1)


def blast_waves(x: Array) -> tuple[Array, Array, Array]:
    return np.ones_like(x), np.zeros_like(x), np.select([x < 0.1, x < 0.9], [1000, 0.01], 100)


@dataclass(frozen=True)
class DamBreak:
    """Shallow water at rest, deeper on the left. Its depth takes the place of the density."""

    depths: ClassVar = (2.0, 0.5)
    g: ClassVar = 9.81
    name: ClassVar = "perf/cases/dam-break.toml"
    ends: ClassVar = (-10.0, 10.0)
    t_end: ClassVar = 2.0
    boundary: ClassVar = "extrap"

    def initial(self, cells: int) -> Array:
        share = np.clip(cells / 2 - np.arange(cells), 0, 1)
        return np.array([self.depths[0] * share + self.depths[1] * (1 - share), np.zeros(cells)])

    def volume(self, edges: Array) -> Array:
        """A primitive of the last depth in x: t h (xi - u), as for a tube."""
        g, (left, right), xi = self.g, self.depths, edges / self.t_end
        low, high, c = right, left, math.sqrt(g * left)
        for _ in range(100):
            h = (low + high) / 2
            u = 2 * (c - math.sqrt(g * h))
            is_low = (h - right) * math.sqrt(g / 2 * (1 / h + 1 / right)) < u
            low, high = (h, high) if is_low else (low, h)
        fan = np.clip(xi, -c, u - math.sqrt(g * h))
        behind = (2 * c - fan) ** 2 / (9 * g) * (xi - 2 / 3 * (c + fan))
        return self.t_end * np.where(xi < h * u / (h - right), behind, right * xi)


Problem = Wave | Tube | Flow | DamBreak

SOD = Tube("sod", (1, 0, 1), (0.125, 0, 0.1), (-1, 1), 0, 0.4)
STRONG_SHOCK = Tube("strong-shock", (1, 0, 1000), (1, 0, 0.01), (-0.5, 0.5), 0.1, 0.012)
SHU_OSHER = Flow(
    "examples/cases/shu-osher.toml", (-5, 5), 1.8, "extrap", shu_osher, "--cells 12800 --mesh fixed"
)
BLAST_WAVES = Flow(
    "examples/cases/blast-waves.toml", (0, 1), 0.038, "wall", blast_waves, "--cells 6000 --order 3"
)
