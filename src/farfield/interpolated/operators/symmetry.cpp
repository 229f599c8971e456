#include "src/farfield/interpolated/operators/symmetry.hpp"

#include <cmath>

namespace halofmm::farfield {
namespace {

constexpr double sample_rounding = 1e-13;

/// The identity first.
std::vector<cube_map> all_cube_maps() {
    std::vector<cube_map> maps;
    triple axis{0, 1, 2};
    do {
        for (int digit = 7; digit >= 0; --digit) maps.push_back({axis, octant_signs(digit)});
    } while (std::ranges::next_permutation(axis).found);
    return maps;
}

/// Which component of the original one of the image is, and with which sign.
std::pair<int, int> origin_of(const cube_map& map, int component, bool is_vector) {
    return is_vector ? std::pair{map.axis[component], map.sign[component]} : std::pair{component, 1};
}

/// Whether `image`, the kernel at the mapped samples, is `original` with its components mapped.
bool matches(const matrix& original, const matrix& image, int samples, const cube_map& map,
             bool vector_targets, bool vector_sources) {
    for (int i = 0; i < samples; ++i) {
        double size = 0;
        double difference = 0;
        for (int a = 0; a < image.rows() / samples; ++a) {
            for (int b = 0; b < image.columns(); ++b) {
                const auto [row, row_sign] = origin_of(map, a, vector_targets);
                const auto [column, column_sign] = origin_of(map, b, vector_sources);
                const double expected = row_sign * column_sign * original(row * samples + i, column);
                size += std::abs(expected);
                difference += std::abs(image(a * samples + i, b) - expected);
            }
        }
        if (difference > sample_rounding * size) return false;
    }
    return true;
}

}  // namespace

signed_permutation::signed_permutation(const cube_map& map, const node_set& nodes, int components,
                                       bool is_vector)
    : image_(components * nodes.size()), sign_(image_.size()) {
    for (int node = 0; node < nodes.size(); ++node) {
        triple index = map(nodes.indices[node]);
        for (int axis = 0; axis < 3; ++axis) index[axis] += map.sign[axis] < 0 ? nodes.order - 1 : 0;
        const auto image =
            static_cast<int>(std::ranges::lower_bound(nodes.indices, index) - nodes.indices.begin());
        for (int component = 0; component < components; ++component) {
            const auto [origin, sign] = origin_of(map, component, is_vector);
            image_[origin * nodes.size() + node] = component * nodes.size() + image;
            sign_[origin * nodes.size() + node] = sign;
        }
    }
}

void signed_permutation::add_forward(const_block from, block to) const {
    for (int j = 0; j < from.columns; ++j) {
        for (int i = 0; i < std::ssize(image_); ++i) to(image_[i], j) += sign_[i] * from(i, j);
    }
}

void signed_permutation::add_backward(const_block from, block to) const {
    for (int j = 0; j < from.columns; ++j) {
        for (int i = 0; i < std::ssize(image_); ++i) to(i, j) += sign_[i] * from(image_[i], j);
    }
}

bool is_reciprocal(const cell_kernel& kernel) {
    if (kernel.source_components != kernel.target_components) return false;
    const point_list samples = sample_differences();
    const matrix forth = kernel_values(kernel, samples);
    const matrix back = transpose_of(kernel_matrix(kernel, point_list(1), samples));
    return agree(forth, back, sample_rounding);
}

kernel_symmetry::kernel_symmetry(const cell_kernel& kernel)
    : source_components_(kernel.source_components), target_components_(kernel.target_components) {
    const point_list samples = sample_differences();
    const std::vector<cube_map> candidates = all_cube_maps();
    std::vector<matrix> images;
    for (const cube_map& map : candidates) {
        point_list mapped(samples.size());
        for (int i = 0; i < samples.size(); ++i) mapped.set(i, map(samples[i]));
        images.push_back(kernel_values(kernel, mapped));
    }
    // Three components may be a vector or three scalars. Take the reading that has the most symmetries.
    for (int reading = 0; reading < 4; ++reading) {
        const bool vector_targets = reading % 2 == 1 && target_components_ == 3;
        const bool vector_sources = reading / 2 == 1 && source_components_ == 3;
        std::vector<cube_map> found;
        for (std::size_t i = 0; i < candidates.size(); ++i) {
            if (matches(images[0], images[i], samples.size(), candidates[i], vector_targets, vector_sources))
                found.push_back(candidates[i]);
        }
        if (found.size() <= maps_.size()) continue;
        maps_ = std::move(found);
        vector_targets_ = vector_targets;
        vector_sources_ = vector_sources;
    }
}

kernel_symmetry::classes kernel_symmetry::classify(std::span<const triple> offsets) const {
    classes sorted;
    const auto likeness_of = [&](const triple& offset) -> likeness {
        for (int original = 0; original < std::ssize(sorted.distinct); ++original) {
            for (const cube_map& map : maps_) {
                if (map(sorted.distinct[original]) == offset) return {original, map};
            }
        }
        sorted.distinct.push_back(offset);
        return {static_cast<int>(sorted.distinct.size()) - 1, {}};
    };
    for (const triple& offset : offsets) sorted.members.push_back(likeness_of(offset));
    return sorted;
}

}  // namespace halofmm::farfield
