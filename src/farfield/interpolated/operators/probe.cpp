#include "src/farfield/interpolated/operators/probe.hpp"

#include <cmath>
#include <numbers>
#include <random>

namespace halofmm::farfield {
namespace {

constexpr int trials_per_class = 36;
constexpr int targets_per_trial = 24;

/// One source in a cell, and some targets in another.
struct trial {
    int place;
    point_list source;
    std::vector<double> strengths;  ///< a dipole's follow its charge
    bool is_dipole;
    point_list targets;

    [[nodiscard]] point_sources at(const point_list& position) const {
        return {position, strengths.data(), is_dipole ? &strengths[1] : nullptr, 1};
    }
};

/// More often near the faces, where errors are largest, and where lattices and clusters may lie.
point_list scattered(int count, std::minstd_rand& random) {
    const auto draw = [&] {
        return std::cos(std::numbers::pi * static_cast<double>(random()) / std::minstd_rand::max());
    };
    point_list points(count);
    for (int i = 0; i < count; ++i) points.set(i, {draw(), draw(), draw()});
    return points;
}

std::vector<trial> draw_trials(const cell_kernel& kernel, bool is_dipole) {
    std::array<std::vector<int>, distance_classes> places;
    for (int place = 0; place < place_count; ++place) {
        if (!touches(place)) places[distance_class(place)].push_back(place);
    }
    std::minstd_rand random;
    std::vector<trial> trials;
    for (const auto& choices : places) {
        for (int i = 0; i < trials_per_class; ++i) {
            std::vector<double> strengths(is_dipole ? 4 : kernel.source_components);
            strengths[is_dipole ? 1 + i % 3 : i % kernel.source_components] = 1;
            trials.push_back({choices[random() % choices.size()], scattered(1, random), std::move(strengths),
                              is_dipole, scattered(targets_per_trial, random)});
        }
    }
    return trials;
}

/// A column for each trial.
matrix local_expansions(const basis& nodes, const m2l_operator& m2l, std::span<const trial> trials,
                        threads::pool& pool) {
    const auto count = static_cast<int>(trials.size());
    matrix moments(nodes.moment_size(), count);
    transfer_lists lists;
    for (std::uint32_t i = 0; i < trials.size(); ++i) {
        nodes.add_moments(trials[i].at(trials[i].source), moments.column(i));
        lists.source_columns.push_back(i);
        lists.add_group({{{i, 0}}}, {{{i, trials[i].place}}});
    }
    matrix multipoles(nodes.multipole_size(), count);
    matrix values(nodes.value_size(), count);
    matrix expansions(nodes.expansion_size(), count);
    nodes.make_multipoles(moments, multipoles);
    m2l.apply(lists, multipoles, values, pool);
    nodes.make_expansions(values, expansions);
    return expansions;
}

/// At the trial's targets, with the source's cell at this offset.
matrix true_field(const cell_kernel& kernel, const trial& one, const point& offset) {
    matrix field(targets_per_trial, kernel.target_components * kernels::derivative_count[kernel.derivatives]);
    kernel.add_field(one.at(one.source.moved(1, offset)),
                     one.targets.with_field(field.data(), kernel.derivatives));
    return field;
}

matrix miss(const basis& nodes, const trial& one, const point& offset, const double* expansion) {
    matrix error = true_field(nodes.kernel, one, offset);
    std::transform(error.data(), error.data() + error.size(), error.data(), std::negate{});
    nodes.add_field(expansion, one.targets.with_field(error.data(), nodes.kernel.derivatives));
    return error;
}

/// Adds each order of derivative to a norm, so that the trials of a class give a root mean square.
void add_norms(const cell_kernel& kernel, const matrix& field, double* norms) {
    for (int order = 0, first = 0; order <= kernel.derivatives; ++order) {
        const int end = kernel.target_components * kernels::derivative_count[order];
        const double size = norm(field.all().slice(first, end - first));
        norms[order] = std::hypot(norms[order], size / std::sqrt(trials_per_class * targets_per_trial));
        first = end;
    }
}

/// Leaves the errors zero if the kernel has decayed at that distance.
void probe_smooth_field(const basis& nodes, std::span<const trial> trials, matrix& table) {
    constexpr point remote{47, -31, 23};
    constexpr double decayed = 1e-6;
    const cell_kernel& kernel = nodes.kernel;
    matrix values(nodes.value_size(), trials_per_class);
    matrix expansions(nodes.expansion_size(), trials_per_class);
    for (int i = 0; i < trials_per_class; ++i)
        kernel.add_field(trials[i].at(trials[i].source.moved(1, remote)),
                         nodes.target_nodes.points.with_field(values.column(i)));
    const double size = norm(values) / std::sqrt(trials_per_class * nodes.target_nodes.size());
    if (size <= decayed * table(0, probe_table::field_nearby)) return;
    nodes.make_expansions(values, expansions);
    double* errors = table.column(probe_table::smooth_field);
    for (int i = 0; i < trials_per_class; ++i)
        add_norms(kernel, miss(nodes, trials[i], remote, expansions.column(i)), errors);
    for (int order = 0; order <= kernel.derivatives; ++order) errors[order] /= size;
}

}  // namespace

int distance_class(int place) {
    const auto [x, y, z] = transfer_at(place);
    const int distance2 = x * x + y * y + z * z;
    return distance2 <= 5 ? 0 : distance2 <= 9 ? 1 : 2;
}

matrix probe_errors(const basis& nodes, const m2l_operator& m2l, threads::pool& pool) {
    const cell_kernel& kernel = nodes.kernel;
    matrix table(probe_table::rows, probe_table::columns);
    for (const auto kind : {probe_table::unit_strength, probe_table::unit_dipole}) {
        if (kind == probe_table::unit_dipole && !kernel.takes_dipoles) continue;
        const int row = probe_table::row(kind, 0);
        const std::vector<trial> trials = draw_trials(kernel, kind == probe_table::unit_dipole);
        const matrix expansions = local_expansions(nodes, m2l, trials, pool);
        for (std::size_t i = 0; i < trials.size(); ++i) {
            const trial& one = trials[i];
            add_norms(kernel, miss(nodes, one, times(-2, transfer_at(one.place)), expansions.column(i)),
                      &table(row, distance_class(one.place)));
            if (distance_class(one.place) == 0)
                add_norms(kernel, true_field(kernel, one, times(-1.5, transfer_at(one.place))),
                          &table(row, probe_table::field_nearby));
        }
        if (kind == probe_table::unit_strength) probe_smooth_field(nodes, trials, table);
    }
    return table;
}

}  // namespace halofmm::farfield
