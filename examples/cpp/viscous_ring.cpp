// A viscous vortex ring. The solver gives the velocity and the stretching, and its neighbour lists give the
// diffusion, by the particle strength exchange of Degond and Mas-Gallic, "The weighted particle method for
// convection-diffusion equations".
#include <mpi.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <vector>

#include <halofmm/halofmm.hpp>

#include "world.hpp"

namespace {

using std::numbers::pi;
using vector3 = std::array<double, 3>;
using vectors = std::vector<vector3>;

constexpr double viscosity = 0.02;
constexpr double spacing = 0.07;
constexpr double volume = spacing * spacing * spacing;  // of a particle
constexpr double sigma = spacing;                       // of its core

struct vortices {
    vectors position;
    vectors strength;
};

/// dΓᵢ/dt = ν Σⱼ (Γⱼ - Γᵢ) V (2/w²) G(r), where G is a Gaussian of width w. What one particle gains, its
/// neighbour loses.
vectors diffusion(halofmm::solver& fmm, const vectors& own_strengths) {
    constexpr double width = 0.8 * spacing;
    const double peak = viscosity * volume * 2 / (std::pow(2 * pi, 1.5) * std::pow(width, 5));
    const halofmm::neighbourhood near = fmm.neighbours(5 * width);
    const vectors strengths = near.gather(own_strengths);
    vectors rates(own_strengths.size());
    for (std::size_t i = 0; i < rates.size(); ++i) {
        for (auto k = near.offsets[i]; k < near.offsets[i + 1]; ++k) {
            const auto j = near.indices[k];
            double r2 = 0;
            for (int c = 0; c < 3; ++c) r2 += std::pow(near.positions[j][c] - near.positions[i][c], 2);
            const double weight = peak * std::exp(-r2 / (2 * width * width));
            for (int c = 0; c < 3; ++c) rates[i][c] += weight * (strengths[j][c] - strengths[i][c]);
        }
    }
    return rates;
}

void add(vectors& to, double dt, const vectors& rates) {
    for (std::size_t i = 0; i < to.size(); ++i) {
        for (int c = 0; c < 3; ++c) to[i][c] += dt * rates[i][c];
    }
}

/// `start` after a time `dt`, at the rates that the particles have in the state `at`.
vortices moved(halofmm::solver& fmm, vortices start, const vortices& at, double dt) {
    vectors velocity(at.position.size());
    vectors stretching(at.position.size());
    fmm.set_sources(at.position);
    fmm.evaluate(at.strength, {.velocity = velocity, .stretching = stretching});
    add(start.position, dt, velocity);
    add(start.strength, dt, stretching);
    add(start.strength, dt, diffusion(fmm, at.strength));
    return start;
}

/// Particles on a lattice, wherever `distance` from the vortex is below `reach`. Rank 0 makes them, and they
/// then go to the ranks that compute their fields.
template <class Distance, class Vorticity>
vortices on_lattice(halofmm::solver& fmm, int rank, double reach, Distance distance, Vorticity vorticity) {
    constexpr int side = 50;
    vortices made;
    for (int site = 0; rank == 0 && site < side * side * side; ++site) {
        vector3 x{};
        for (int c = 0, rest = site; c < 3; ++c, rest /= side)
            x[c] = (rest % side - (side - 1) / 2.0) * spacing;
        if (distance(x) >= reach) continue;
        const vector3 omega = vorticity(x, distance(x));
        made.position.push_back(x);
        made.strength.push_back({omega[0] * volume, omega[1] * volume, omega[2] * volume});
    }
    fmm.set_sources(made.position);
    return {fmm.move_to_owners(made.position), fmm.move_to_owners(made.strength)};
}

/// The mean of `value` over all ranks' particles, by the `weight` of each.
template <class Weight, class Value>
double mean(const vortices& all, Weight weight, Value value) {
    std::array<double, 2> sums{};
    for (std::size_t i = 0; i < all.position.size(); ++i) {
        const double w = weight(all.position[i], all.strength[i]);
        sums = {sums[0] + w * value(all.position[i]), sums[1] + w};
    }
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return sums[0] / sums[1];
}

bool agrees(int rank, const char* what, double found, double theory, double tolerance) {
    if (rank == 0) std::printf("%s %.5f, in theory %.5f\n", what, found, theory);
    return std::abs(found / theory - 1) < tolerance;
}

/// Under diffusion alone, the second moment of any blob grows by 6ν a unit of time.
bool blob_spreads(halofmm::solver& fmm, int rank) {
    constexpr double dt = 0.025;
    constexpr int steps = 4;
    const auto radius = [](const vector3& x) { return std::hypot(x[0], x[1], x[2]); };
    vortices blob = on_lattice(fmm, rank, 0.9, radius, [](const vector3& /*x*/, double r) {
        return vector3{0, 0, std::exp(-r * r / 0.02)};
    });
    const auto second_moment = [&] {
        return mean(
            blob, [](const vector3& /*x*/, const vector3& strength) { return strength[2]; },
            [&](const vector3& x) { return std::pow(radius(x), 2); });
    };
    const double before = second_moment();
    fmm.set_sources(blob.position);
    for (int step = 0; step < steps; ++step) add(blob.strength, dt, diffusion(fmm, blob.strength));
    return agrees(rank, "growth of the second moment", (second_moment() - before) / (steps * dt),
                  6 * viscosity, 1e-3);
}

/// A ring of radius 1 and circulation 1, whose core exp(-ρ²/a²) widens as a² = a₀² + 4νt. Saffman, "The
/// velocity of viscous vortex rings", gives the speed of its centroid, and Fukumoto and Moffatt, "Motion and
/// expansion of a viscous vortex ring", the term in a².
bool ring_travels(halofmm::solver& fmm, int rank) {
    constexpr double first_core2 = 0.01;
    constexpr double dt = 0.025;
    constexpr int steps = 16;
    const auto from_circle = [](const vector3& x) { return std::hypot(std::hypot(x[0], x[1]) - 1, x[2]); };
    vortices now = on_lattice(fmm, rank, 0.6, from_circle, [&](const vector3& x, double rho) {
        const double size = std::exp(-rho * rho / first_core2) / (pi * first_core2 * std::hypot(x[0], x[1]));
        return vector3{-size * x[1], size * x[0], 0};
    });
    double theory = 0;
    for (int step = 0; step < steps; ++step) {  // the midpoint rule
        now = moved(fmm, now, moved(fmm, now, now, dt / 2), dt);
        // The particles' own cores widen the ring's.
        const double core2 = first_core2 + 2 * sigma * sigma + 4 * viscosity * (step + 0.5) * dt;
        theory += (std::log(8 / std::sqrt(core2)) - 0.558 - 0.918 * core2) / (4 * pi) / steps;
    }
    const auto impulse = [](const vector3& x, const vector3& strength) {
        return x[0] * strength[1] - x[1] * strength[0];
    };
    const double height = mean(now, impulse, [](const vector3& x) { return x[2]; });
    return agrees(rank, "speed of the ring", height / (steps * dt), theory, 0.02);
}

}  // namespace

int main(int argc, char** argv) {
    return run_on_world(argc, argv, [](int rank, int /*ranks*/) {
        halofmm::solver fmm(MPI_COMM_WORLD, halofmm::vortex{.sigma = sigma}, {.tol = 1e-3});
        const bool spreads = blob_spreads(fmm, rank);
        return ring_travels(fmm, rank) && spreads;
    });
}
