#include "src/farfield/interpolated/cell_frame.hpp"

namespace halofmm::farfield {

std::vector<channel_group> channel_group::all_of(const physics::model& model, int components) {
    std::vector<channel_group> groups;
    for (int first = 0; first < std::ssize(model.channels); first += components) {
        if (!model.channels[first].terms.empty()) groups.push_back({&model.channels[first], first});
    }
    return groups;
}

point_list cell_frame::positions(const tree::point_arrays& points, std::size_t begin, std::size_t end) const {
    point_list relative(static_cast<int>(end - begin));
    const double unit = 1 / at.half_width;
    for (int i = 0; i < relative.size(); ++i) {
        const point p = points[begin + i];
        relative.set(i, {(p[0] - centre_[0]) * unit, (p[1] - centre_[1]) * unit, (p[2] - centre_[2]) * unit});
    }
    return relative;
}

void cell_frame::for_sources(const physics::source_set& sources, const tree::node& leaf,
                             std::span<const channel_group> groups,
                             const std::function<void(int, const point_sources&)>& use) const {
    const int components = at.kernel().source_components;
    for (std::size_t begin = leaf.begin; begin < leaf.end; begin += physics::field_block) {
        const point_list points =
            positions(sources.points, begin, std::min<std::size_t>(leaf.end, begin + physics::field_block));
        for (int group = 0; group < std::ssize(groups); ++group) {
            const physics::channel& from = *groups[group].first;
            const bool has_dipoles = from.dipole != physics::no_column;
            matrix strengths(points.size(), components + (has_dipoles ? 3 : 0));
            for (int c = 0; from.charge != physics::no_column && c < components; ++c)
                std::copy_n(sources.strengths[from.charge + c] + begin, points.size(), strengths.column(c));
            for (int axis = 0; has_dipoles && axis < 3; ++axis) {
                const double* moments = sources.strengths[from.dipole + axis] + begin;
                for (int i = 0; i < points.size(); ++i)
                    strengths(i, components + axis) = moments[i] / at.half_width;
            }
            point_sources seen = points.with_strengths(strengths.data());
            if (has_dipoles) seen.dipoles = strengths.column(components);
            use(group, seen);
        }
    }
}

}  // namespace halofmm::farfield
