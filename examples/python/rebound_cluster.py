"""A star cluster in REBOUND, with its gravity from halofmm."""

import numpy as np
import rebound

import halofmm.rebound

count = 5000
random = np.random.default_rng(1)
simulation = rebound.Simulation()
simulation.integrator = "leapfrog"
simulation.dt = 0.01
simulation.softening = 0.05
for _ in range(count):
    simulation.add(m=1 / count)
simulation.set_serialized_particle_data(
    xyz=random.normal(0, 1, (count, 3)), vxvyvz=random.normal(0, 0.3, (count, 3))
)

gravity = halofmm.rebound.attach(simulation, tol=1e-4)
simulation.integrate(0.2)

error = gravity.last_report().error["acceleration"]
print(f"{simulation.steps_done} steps; the forces of the last were right to {error:.1e}")
assert error < 1e-4
