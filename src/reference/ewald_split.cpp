#include "src/reference/ewald_split.hpp"

#include <cmath>
#include <numbers>

#include "src/accuracy/constants.hpp"
#include "src/reference/source_cells.hpp"

namespace halofmm::reference {
namespace {

constexpr std::array cutoffs{0.5, one_image_reach, 0.37, 0.31, 0.26, 0.22, 0.18, 0.15};

/// So few may be summed one by one, which allows the longest cutoff. Its wide blobs round the least.
constexpr std::size_t few_sources = 64;

/// Bounds a thread's memory, to 22 MB.
constexpr int most_mesh_points = 140;

// Nanoseconds, measured with AVX-512. Only their ratios matter, and only to the speed.
constexpr double pair_time = 5;
constexpr double spread_time = 0.11;     ///< for a source and a mesh point
constexpr double transform_time = 0.15;  ///< for a mesh point and a wave number
constexpr double mode_time = 0.3;        ///< for a target

/// Both parts of the sum are cut off where they have fallen by e to this power.
double decay_for(const physics::model& model, double accuracy) {
    int order = 0;
    for (const physics::channel& part : model.channels)
        order = std::max(order, part.highest_order + (part.dipole == physics::no_column ? 0 : 1));
    return 3 * order - std::log(std::max(accuracy, accuracy::sum_rounding));
}

/// Splines on M points mix (k / (M - k))^order of another wave into wave k. With the blobs' own decay at k,
/// that must be smaller than the waves that are left out: in a lattice of masses, the other wave may be far
/// stronger than the field.
double mesh_side_for(double wave_reach, double decay, int order) {
    constexpr double lattice_margin = 3;
    double side = 2 * wave_reach + 1;
    for (int k = 1; k <= wave_reach; ++k) {
        const double needed = decay * (1 - k * k / (wave_reach * wave_reach)) + lattice_margin;
        side = std::max(side, k * (1 + std::exp(needed / order)));
    }
    return 2 * std::ceil(side / 2);
}

double ball_volume(double radius) { return 4 * std::numbers::pi / 3 * radius * radius * radius; }

/// For one channel.
double time_for(const ewald_split& split, double sources, double targets) {
    constexpr double cell_radius = 0.7 / cells_per_side;
    const double order = split.spline_order;
    const double points = split.mesh_side + order;
    return sources * targets * ball_volume(split.cutoff + cell_radius) * pair_time +
           sources * order * order * order * spread_time +
           points * points * points * split.wave_reach * transform_time +
           targets * ball_volume(split.wave_reach) * mode_time;
}

}  // namespace

ewald_split choose_split(const physics::model& model, double accuracy, std::size_t sources,
                         std::size_t targets) {
    const double decay = decay_for(model, accuracy);
    ewald_split best{};
    double least = std::numeric_limits<double>::infinity();
    for (const double cutoff : cutoffs) {
        if (cutoff > one_image_reach && sources > few_sources) continue;
        const double wave_reach = decay / (std::numbers::pi * cutoff);
        for (int order = kernels::lowest_spline_order; order <= kernels::highest_spline_order; order += 2) {
            const double side = mesh_side_for(wave_reach, decay, order);
            if (side + order > most_mesh_points) continue;
            const ewald_split split{std::sqrt(2 * decay), cutoff, wave_reach, order, static_cast<int>(side)};
            const double time = time_for(split, static_cast<double>(sources), static_cast<double>(targets));
            if (time < least) best = split, least = time;
        }
    }
    return best;
}

}  // namespace halofmm::reference
