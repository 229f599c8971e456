// Masses under their own gravity, by the kick-drift-kick leapfrog.
#include <cmath>

#include "src/cli/number_text.hpp"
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
};

/// Into [0, period).
double wrapped(double x, double period) {
    const double rest = std::fmod(x, period);
    if (rest >= 0) return rest;
    return rest + period == period ? 0 : rest + period;
}

class leapfrog final : public simulation {
public:
    leapfrog(field_solver& solver, const io::table& particles)
        : solver_(solver), columns_(particles.columns), stars_(to_records<star>(solver.comm(), particles)) {
        evaluate();
    }

    void advance(double dt) override {
        kick(dt / 2);
        for (star& s : stars_) s.position = add_scaled(s.position, dt, s.velocity);
        evaluate();
        kick(dt / 2);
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

    [[nodiscard]] io::table particles() const override { return to_table(solver_.comm(), stars_, columns_); }

private:
    void kick(double dt) {
        for (star& s : stars_) s.velocity = add_scaled(s.velocity, dt, s.acceleration);
    }

    void wrap() {
        for (star& s : stars_) {
            for (double& x : s.position) x = wrapped(x, solver_.period());
        }
    }

    void evaluate() {
        if (solver_.period() > 0) wrap();
        solver_.evaluate(
            {stars_, &star::position}, {stars_, &star::softening}, {stars_, &star::mass},
            {.potential = {stars_, &star::potential}, .acceleration = {stars_, &star::acceleration}});
        solver_.adopt_partition(stars_);
    }

    field_solver& solver_;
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
        .remedy = "to conserve the energy, take a shorter --dt or a larger --softening"};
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
            .watched = "energy",
            .judge = judge_energy,
            .start = [](field_solver& solver, const io::table& particles) -> std::unique_ptr<simulation> {
                return std::make_unique<leapfrog>(solver, particles);
            }};
}

}  // namespace halofmm::cli
