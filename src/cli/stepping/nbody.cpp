// Masses under their own gravity, by the kick-drift-kick leapfrog with block steps.
#include <cmath>

#include "src/cli/number_text.hpp"
#include "src/cli/stepping/lagrangian_radii.hpp"
#include "src/cli/stepping/model.hpp"
#include "src/cli/stepping/vector3.hpp"

namespace halofmm::cli {
namespace {

struct star {
    identity who;
    vector3 position;
    double mass;
    vector3 velocity;
    double softening;
    double potential;
    vector3 acceleration;
    std::int64_t ticks;  ///< of its present step
};

constexpr std::array mass_fractions{0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9};

/// Into [0, period), unless that is 0.
double wrapped(double x, double period) {
    if (period == 0) return x;
    const double rest = std::fmod(x, period);
    if (rest >= 0) return rest;
    return rest + period == period ? 0 : rest + period;
}

class leapfrog final : public simulation {
public:
    leapfrog(field_solver& solver, const io::table& particles, block_steps blocks)
        : solver_(solver),
          blocks_(blocks),
          columns_(particles.columns),
          stars_(to_records<star>(solver.comm(), particles)) {
        evaluate_all();
    }

    /// All stars drift together, and each is kicked at the two ends of its own steps. The first follows from
    /// its acceleration alone, so a restart needs no more.
    void advance(double dt) override {
        const double tick = dt / static_cast<double>(blocks_.ticks());
        for (star& s : stars_) begin_step(s, dt, 0);
        for (std::int64_t now = 0;;) {
            const std::int64_t next = next_end_after(now);
            for (star& s : stars_)
                s.position = add_scaled(s.position, static_cast<double>(next - now) * tick, s.velocity);
            if ((now = next) == blocks_.ticks()) break;
            for (const std::int64_t i : evaluate_active(now))
                half_kick(stars_[i], dt), begin_step(stars_[i], dt, now);
        }
        evaluate_all();
        for (star& s : stars_) half_kick(s, dt);
    }

    [[nodiscard]] std::vector<double> diagnose() const override {
        double kinetic = 0;
        double potential = 0;
        vector3 momentum{};
        vector3 spin{};
        for (const star& s : stars_) {
            kinetic += s.mass * dot(s.velocity, s.velocity) / 2;
            potential += s.mass * s.potential / 2;
            momentum = add_scaled(momentum, s.mass, s.velocity);
            spin = add_scaled(spin, s.mass, cross(s.position, s.velocity));
        }
        return totals_of(solver_.comm(), {kinetic + potential, kinetic, potential, momentum[0], momentum[1],
                                          momentum[2], spin[0], spin[1], spin[2]});
    }

    /// Velocities and radii are those about the centre of mass.
    [[nodiscard]] std::vector<double> structure() const override {
        const auto [centre, motion] = centre_of_mass();
        std::vector<mass_at_radius> shells;
        io::together(solver_.comm(), [&] { shells.reserve(stars_.size()); });
        double kinetic = 0;
        double potential = 0;
        for (const star& s : stars_) {
            const vector3 offset = add_scaled(s.position, -1, centre);
            const vector3 velocity = add_scaled(s.velocity, -1, motion);
            shells.push_back({std::sqrt(dot(offset, offset)), std::abs(s.mass)});
            kinetic += s.mass * dot(velocity, velocity) / 2;
            potential += s.mass * s.potential / 2;
        }
        const std::vector<double> energies = totals_of(solver_.comm(), {kinetic, potential});
        std::vector<double> row = lagrangian_radii(solver_.comm(), std::move(shells), mass_fractions);
        row.insert(row.begin(), {energies[1] != 0 ? energies[0] / std::abs(energies[1]) : 0, centre[0],
                                 centre[1], centre[2]});
        return row;
    }

    [[nodiscard]] io::table particles() const override { return to_table(solver_.comm(), stars_, columns_); }

private:
    void half_kick(star& s, double dt) const {
        const double share = static_cast<double>(s.ticks) / static_cast<double>(blocks_.ticks());
        s.velocity = add_scaled(s.velocity, share * dt / 2, s.acceleration);
    }

    void begin_step(star& s, double dt, std::int64_t now) const {
        s.ticks = blocks_.ticks_for(dt, s.softening, std::sqrt(dot(s.acceleration, s.acceleration)), now);
        half_kick(s, dt);
    }

    /// Of any star's step, on all ranks.
    [[nodiscard]] std::int64_t next_end_after(std::int64_t now) const {
        std::int64_t shortest = blocks_.ticks();
        for (const star& s : stars_) shortest = std::min(shortest, s.ticks);
        MPI_Allreduce(MPI_IN_PLACE, &shortest, 1, MPI_INT64_T, MPI_MIN, solver_.comm());
        return (now / shortest + 1) * shortest;
    }

    /// Its position and its velocity.
    [[nodiscard]] std::array<vector3, 2> centre_of_mass() const {
        double mass = 0;
        vector3 x{};
        vector3 v{};
        for (const star& s : stars_) {
            mass += std::abs(s.mass);
            x = add_scaled(x, std::abs(s.mass), s.position), v = add_scaled(v, std::abs(s.mass), s.velocity);
        }
        std::vector<double> sums = totals_of(solver_.comm(), {x[0], x[1], x[2], v[0], v[1], v[2], mass});
        for (double& sum : std::span(sums).first(6)) sum = sums[6] > 0 ? sum / sums[6] : 0;
        return {{{sums[0], sums[1], sums[2]}, {sums[3], sums[4], sums[5]}}};
    }

    void wrap() {
        for (star& s : stars_) {
            std::ranges::transform(s.position, solver_.periods(), s.position.begin(), wrapped);
        }
    }

    /// Returns the stars whose steps end `now`.
    std::vector<std::int64_t> evaluate_active(std::int64_t now) {
        std::vector<std::int64_t> active;
        io::together(solver_.comm(), [&] {
            for (std::int64_t i = 0; i < std::ssize(stars_); ++i) {
                if (now % stars_[i].ticks == 0) active.push_back(i);
            }
        });
        if (solver_.is_periodic()) wrap();
        solver_.evaluate({stars_, &star::position}, {stars_, &star::softening}, {stars_, &star::mass},
                         {.acceleration = {stars_, &star::acceleration}}, active);
        return active;
    }

    void evaluate_all() {
        if (solver_.is_periodic()) wrap();
        solver_.evaluate(
            {stars_, &star::position}, {stars_, &star::softening}, {stars_, &star::mass},
            {.potential = {stars_, &star::potential}, .acceleration = {stars_, &star::acceleration}});
        solver_.adopt_partition(stars_);
    }

    field_solver& solver_;
    block_steps blocks_;
    io::names columns_;
    std::vector<star> stars_;
};

/// A run has diverged once its error exceeds all the energy, kinetic and potential, that it began with.
verdict judge_energy(const history& steps) {
    enum { energy, kinetic, potential };
    const double turnover = std::abs(steps.first[kinetic]) + std::abs(steps.first[potential]);
    const bool near_zero = std::abs(steps.first[energy]) < 1e-3 * turnover;  // as on a parabola
    const double change = steps.present[energy] - steps.first[energy];
    const double scale = near_zero ? turnover : std::abs(steps.first[energy]);
    const double relative = scale > 0 ? change / scale : 0;

    verdict found{
        .change = "ΔE/E " + rough_text(relative) + (near_zero ? " (E is near 0, so K + |W| stands in)" : ""),
        .remedy = "to conserve the energy, take a shorter --dt, more --levels or a larger --softening"};
    const double virial_ratio = steps.first[kinetic] / std::abs(steps.first[potential]);
    if (virial_ratio > 0 && (virial_ratio < 0.01 || virial_ratio > 100))
        found.remedy +=
            "; K/|W| began at " + rough_text(virial_ratio) + ", so check that --G suits the input's units";
    if (std::abs(relative) > 0.01)
        found.state = std::abs(change) > turnover ? verdict::diverged : verdict::inaccurate;
    return found;
}

}  // namespace

model nbody_model() {
    return {.command = "nbody",
            .kernel = "gravity",
            .state = {{"Coordinates", position_columns},
                      {"Masses", {"m"}},
                      {"Velocities", {"vx", "vy", "vz"}},
                      {"Softenings", {"eps"}}},
            .field = {{"Potential", {"potential"}}, {"Acceleration", {"ax", "ay", "az"}}},
            .final_columns = {"x", "y", "z", "m", "vx", "vy", "vz"},
            .diagnostics = {"energy", "kinetic", "potential", "momentum_x", "momentum_y", "momentum_z",
                            "angular_momentum_x", "angular_momentum_y", "angular_momentum_z"},
            .structure = {"virial_ratio", "centre_x", "centre_y", "centre_z", "r_1", "r_5", "r_10", "r_25",
                          "r_50", "r_75", "r_90"},
            .watched = "energy",
            .judge = judge_energy,
            .start = [](field_solver& solver, const io::table& particles,
                        block_steps blocks) -> std::unique_ptr<simulation> {
                return std::make_unique<leapfrog>(solver, particles, blocks);
            }};
}

}  // namespace halofmm::cli
