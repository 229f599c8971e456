// Inviscid vortex particles, dx/dt = u and dΓ/dt = JᵀΓ, by the classical Runge-Kutta method.
#include <cmath>

#include "src/cli/number_text.hpp"
#include "src/cli/stepping/model.hpp"
#include "src/cli/stepping/vector3.hpp"

namespace halofmm::cli {
namespace {

struct vortex_state {
    vector3 position;
    vector3 strength;
};

struct vortex_particle {
    identity who;
    vector3 position;
    vector3 strength;
    double sigma;
    vector3 velocity;
    vector3 stretching;
    std::array<vector3, 3> jacobian;
    // Within a step: its start, and its end as far as the stages so far have it.
    vortex_state start;
    vortex_state end;

    [[nodiscard]] vortex_state moved(const vortex_state& from, double dt) const {
        return {add_scaled(from.position, dt, velocity), add_scaled(from.strength, dt, stretching)};
    }

    void become(const vortex_state& state) {
        position = state.position;
        strength = state.strength;
    }
};

class runge_kutta final : public simulation {
public:
    runge_kutta(field_solver& solver, const io::table& particles)
        : solver_(solver),
          columns_(particles.columns),
          particles_(to_records<vortex_particle>(solver.comm(), particles)) {
        evaluate();
    }

    void advance(double dt) override {
        for (auto& p : particles_) p.start = p.end = {p.position, p.strength};
        take_stage(dt / 6, dt / 2);
        take_stage(dt / 3, dt / 2);
        take_stage(dt / 3, dt);
        for (auto& p : particles_) p.become(p.moved(p.end, dt / 6));
        evaluate();
    }

    [[nodiscard]] std::vector<double> diagnose() const override {
        vector3 moment{};
        double strength = 0;
        vector3 vorticity{};
        vector3 impulse{};
        double helicity = 0;
        for (const auto& p : particles_) {
            const double magnitude = std::hypot(p.strength[0], p.strength[1], p.strength[2]);
            moment = add_scaled(moment, magnitude, p.position);
            strength += magnitude;
            vorticity = add_scaled(vorticity, 1, p.strength);
            impulse = add_scaled(impulse, 0.5, cross(p.position, p.strength));
            helicity += dot(p.velocity, p.strength);
        }
        auto totals =
            totals_of(solver_.comm(), {moment[0], moment[1], moment[2], strength, vorticity[0], vorticity[1],
                                       vorticity[2], impulse[0], impulse[1], impulse[2], helicity});
        for (std::size_t c = 0; c < 3 && totals[3] > 0; ++c) totals[c] /= totals[3];
        return totals;
    }

    [[nodiscard]] io::table particles() const override {
        return to_table(solver_.comm(), particles_, columns_);
    }

private:
    /// Adds the present rates to the step's end with `weight`, and evaluates them anew `ahead` of its start.
    void take_stage(double weight, double ahead) {
        for (auto& p : particles_) {
            p.end = p.moved(p.end, weight);
            p.become(p.moved(p.start, ahead));
        }
        evaluate();
    }

    /// The stretching is formed here, and so is as good as the Jacobian. The solver would hold it to its own
    /// size, which is nothing along a straight tube.
    void evaluate() {
        using particle = vortex_particle;
        solver_.evaluate(
            {particles_, &particle::position}, {particles_, &particle::sigma},
            {particles_, &particle::strength},
            {.velocity = {particles_, &particle::velocity}, .jacobian = {particles_, &particle::jacobian}});
        for (auto& p : particles_) {
            p.stretching = {};
            for (std::size_t i = 0; i < 3; ++i)
                p.stretching = add_scaled(p.stretching, p.strength[i], p.jacobian[i]);
        }
        solver_.adopt_partition(particles_);
    }

    field_solver& solver_;
    io::names columns_;
    std::vector<vortex_particle> particles_;
};

/// Sound flows stretch too: colliding rings gain tenfold, but at a percent a step. No step that resolves the
/// flow doubles Σ |Γ|, and no cores overlap after a hundredfold gain.
verdict judge_strength(const history& steps) {
    constexpr std::size_t strength = 3;
    const double present = steps.present[strength];
    const double gain = steps.first[strength] > 0 ? present / steps.first[strength] : 1;
    return {
        .state = gain > 100 || present > 2 * steps.previous[strength] ? verdict::diverged : verdict::sound,
        .change = "strength times " + rough_text(gain),
        .remedy = "take a shorter --dt, or cores that overlap more"};
}

}  // namespace

model vortex_model() {
    return {.command = "vortex",
            .kernel = "vortex",
            .state = {{"Coordinates", position_columns},
                      {"Strengths", {"gx", "gy", "gz"}},
                      {"CoreSizes", {"sigma"}}},
            .field = {{"Velocities", {"ux", "uy", "uz"}}, {"Stretching", {"sx", "sy", "sz"}}},
            .final_columns = {"x", "y", "z", "gx", "gy", "gz", "sigma"},
            .diagnostics = {"centroid_x", "centroid_y", "centroid_z", "strength", "vorticity_x",
                            "vorticity_y", "vorticity_z", "impulse_x", "impulse_y", "impulse_z", "helicity"},
            .watched = "strength",
            .judge = judge_strength,
            .start = [](field_solver& solver, const io::table& particles, block_steps)
                -> std::unique_ptr<simulation> { return std::make_unique<runge_kutta>(solver, particles); }};
}

}  // namespace halofmm::cli
