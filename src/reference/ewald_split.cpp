#include "src/reference/ewald_split.hpp"

#include <cmath>
#include <numbers>

#include "src/accuracy/constants.hpp"

namespace halofmm::reference {
namespace {

/// In the box's largest extent. Narrower blobs than those of the shortest would round too much.
constexpr double longest_cutoff = 1;
constexpr double shortest_cutoff = 0.15;
constexpr double cutoff_step = 0.85;

/// For the mesh and for the modes. It bounds each to 22 MB a thread.
constexpr double most_numbers = 140 * 140 * 140;

// Nanoseconds, measured with AVX-512. Only their ratios matter, and only to the speed.
constexpr double pair_time = 5;
constexpr double image_time = 40;        ///< for a target and a cell in its reach
constexpr double spread_time = 0.11;     ///< for a source and a mesh point
constexpr double transform_time = 0.05;  ///< for a multiply-add
constexpr double number_time = 1;        ///< to clear and weigh the mesh and the modes
constexpr double mode_time = 0.15;       ///< for a target
constexpr double basis_time = 10;        ///< for a function at a point

/// Splines with M points a period mix (k / (M - k))^order of another wave into wave k. With the blobs' own
/// decay at k, that must be smaller than the waves that are left out: in a lattice of masses, the other wave
/// may be far stronger than the field.
double points_a_shortest_wave(double decay, int order) {
    constexpr double lattice_margin = 3;
    constexpr int samples = 24;
    double points = 2;
    for (int sample = 1; sample <= samples; ++sample) {
        const double k = 1.0 * sample / samples;
        points = std::max(points, k * (1 + std::exp((decay * (1 - k * k) + lattice_margin) / order)));
    }
    return points;
}

int even_above(double x) { return 2 * static_cast<int>(std::ceil(std::min(x, most_numbers) / 2)); }

class split_search {
public:
    split_search(const ewald_problem& problem, double decay)
        : problem_(problem), space_(problem.space), grid_(space_, problem.sources), decay_(decay) {
        for (int axis = 0; axis < 3; ++axis) {
            if (!space_.is_open(axis)) continue;
            spans_[axis] = std::max(problem.target_bounds.high[axis] - space_.bounds().low[axis],
                                    space_.bounds().high[axis] - problem.target_bounds.low[axis]);
        }
    }

    [[nodiscard]] ewald_split fastest() const {
        const double extent = std::max(space_.longest_period(), std::ranges::max(spans_));
        const double shortest = shortest_cutoff * std::cbrt(volume_for(space_.shortest_period()));
        ewald_split best{};
        double least = tree::box::infinity;
        for (int order = kernels::lowest_spline_order; order <= kernels::highest_spline_order; order += 2) {
            const double density = points_a_shortest_wave(decay_, order);
            double cutoff = longest_cutoff * extent;
            while (cutoff >= shortest) {
                const ewald_split split = split_for(cutoff, order, density);
                const double time = pair_sum_time(cutoff) + series_time(split);
                if (time < least) best = split, least = time;
                cutoff *= cutoff_step;
            }
        }
        return best;
    }

private:
    [[nodiscard]] ewald_split split_for(double cutoff, int order, double density) const {
        const double wave_reach = decay_ / (std::numbers::pi * cutoff);
        const double open_reach = std::sqrt(tree::distance2(spans_, {})) + cutoff;
        ewald_split split{std::sqrt(2 * decay_), cutoff, wave_reach, open_reach, order, {}};
        for (int axis = 0; axis < 3; ++axis) {
            const bool is_open = space_.is_open(axis);
            const double period = is_open ? spans_[axis] + open_reach + cutoff : space_.periods()[axis];
            const int waves = static_cast<int>(wave_reach * period);
            const int spacings = waves == 0 ? 2 : even_above(density * wave_reach * period);
            const double filled = (space_.bounds().high[axis] - space_.bounds().low[axis]) / period;
            split.axes[axis] = {period, space_.bounds().centre()[axis], waves, spacings,
                                is_open ? even_above(filled * spacings) : spacings};
        }
        return split;
    }

    /// That the sources fill, if they count as at least so thick along the open axes.
    [[nodiscard]] double volume_for(double thickness) const {
        double volume = space_.measure();
        for (int axis = 0; axis < 3; ++axis)
            volume *= space_.is_open(axis) ? std::max(spans_[axis], thickness) : 1;
        return volume;
    }

    [[nodiscard]] double pair_sum_time(double cutoff) const {
        const auto sources = static_cast<double>(problem_.sources);
        const double cells = std::min<double>(grid_.size(), sources);
        const double reach = cutoff + (sources > cells ? 0.8 * grid_.cell_radius() : 0);
        const double images = 4 * std::numbers::pi / 3 * reach * reach * reach / volume_for(1.4 * reach);
        return static_cast<double>(problem_.targets) * images * (sources * pair_time + cells * image_time);
    }

    /// For one channel. Infinite if it takes too much memory.
    [[nodiscard]] double series_time(const ewald_split& split) const {
        const auto targets = static_cast<double>(problem_.targets);
        const double order = split.spline_order;
        double points = 1;
        double time = static_cast<double>(problem_.sources) * order * order * order * spread_time;
        for (const series_axis& along : split.axes) points *= along.mesh_side + order;
        double modes = points;
        for (const int axis : {2, 1, 0}) {
            const series_axis& along = split.axes[axis];
            const double functions = 2 * along.waves + 1;
            time += functions * (modes * transform_time + (along.mesh_side + order + targets) * basis_time);
            modes *= functions / (along.mesh_side + order);
        }
        if (std::max(points, modes) > most_numbers) return tree::box::infinity;
        return time + (points + modes) * number_time + targets * modes * mode_time;
    }

    const ewald_problem& problem_;
    const tree::periodic_box& space_;
    source_grid grid_;
    double decay_;
    tree::point spans_{};  ///< along the open axes, the farthest that a target is from a source
};

}  // namespace

double decay_for(const physics::model& model, double accuracy) {
    int order = 0;
    for (const physics::channel& part : model.channels)
        order = std::max(order, part.highest_order + (part.dipole == physics::no_column ? 0 : 1));
    // A kernel that ends along the open axes has stronger short waves.
    const double margin = model.pair.space.periodic_axes() < 3 ? 2 : 0;
    return 3 * order + margin - std::log(std::max(accuracy, accuracy::sum_rounding));
}

ewald_split choose_split(const ewald_problem& problem, double decay) {
    return split_search(problem, decay).fastest();
}

}  // namespace halofmm::reference
