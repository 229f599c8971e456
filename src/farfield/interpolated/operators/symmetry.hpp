// Those of the cube's 48 symmetries that a kernel has. If K(g d) = G K(d) Hᵀ, where G and H are g itself or
// the identity, then the operator for the offset g t is that for t with its rows and columns permuted. A
// radial kernel thus has 16 distinct transfer vectors and one distinct child.
#pragma once

#include <cmath>
#include <span>

#include "src/farfield/interpolated/operators/cell_kernel.hpp"

namespace halofmm::farfield {

/// Permutes and reflects the axes.
struct cube_map {
    triple axis{0, 1, 2};
    triple sign{1, 1, 1};

    template <class T>
    std::array<T, 3> operator()(const std::array<T, 3>& v) const {
        return {sign[0] * v[axis[0]], sign[1] * v[axis[1]], sign[2] * v[axis[2]]};
    }
};

inline constexpr double sample_rounding = 1e-13;

/// The identity first.
inline std::vector<cube_map> all_cube_maps() {
    std::vector<cube_map> maps;
    triple axis{0, 1, 2};
    do {
        for (int digit = 7; digit >= 0; --digit) maps.push_back({axis, octant_signs(digit)});
    } while (std::ranges::next_permutation(axis).found);
    return maps;
}

/// Which component of the original one of the image is, and with which sign.
inline std::pair<int, int> origin_of(const cube_map& map, int component, bool is_vector) {
    return is_vector ? std::pair{map.axis[component], map.sign[component]} : std::pair{component, 1};
}

/// Whether `image`, the kernel at the mapped samples, is `original` with its components mapped.
inline bool matches(const matrix& original, const matrix& image, int samples, const cube_map& map,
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

/// What a cube_map does to a vector of values on a node set.
class signed_permutation {
public:
    /// The components turn with the map if `is_vector`.
    signed_permutation(const cube_map& map, const node_set& nodes, int components, bool is_vector)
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

    /// These add to `to`.
    void add_forward(const_block from, block to) const {
        for (int j = 0; j < from.columns; ++j) {
            for (int i = 0; i < std::ssize(image_); ++i) to(image_[i], j) += sign_[i] * from(i, j);
        }
    }

    void add_backward(const_block from, block to) const {
        for (int j = 0; j < from.columns; ++j) {
            for (int i = 0; i < std::ssize(image_); ++i) to(i, j) += sign_[i] * from(image_[i], j);
        }
    }

private:
    std::vector<int> image_;
    std::vector<double> sign_;
};

/// Whether K(-d) = K(d)ᵀ.
inline bool is_reciprocal(const cell_kernel& kernel) {
    if (kernel.source_components != kernel.target_components) return false;
    const point_list samples = sample_differences();
    const matrix forth = kernel_values(kernel, samples);
    const matrix back = transpose_of(kernel_matrix(kernel, point_list(1), samples));
    return agree(forth, back, sample_rounding);
}

class kernel_symmetry {
public:
    /// Finds them by sampling.
    explicit kernel_symmetry(const cell_kernel& kernel)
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
                if (matches(images[0], images[i], samples.size(), candidates[i], vector_targets,
                            vector_sources))
                    found.push_back(candidates[i]);
            }
            if (found.size() <= maps_.size()) continue;
            maps_ = std::move(found);
            vector_targets_ = vector_targets;
            vector_sources_ = vector_sources;
        }
    }

    /// An offset is `map` of `distinct[original]`.
    struct likeness {
        int original;
        cube_map map;
    };
    struct classes {
        std::vector<triple> distinct;
        std::vector<likeness> members;
    };
    [[nodiscard]] classes classify(std::span<const triple> offsets) const {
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

    [[nodiscard]] signed_permutation on_sources(const cube_map& map, const node_set& nodes) const {
        return {map, nodes, source_components_, vector_sources_};
    }
    [[nodiscard]] signed_permutation on_targets(const cube_map& map, const node_set& nodes) const {
        return {map, nodes, target_components_, vector_targets_};
    }

private:
    int source_components_;
    int target_components_;
    bool vector_sources_ = false;
    bool vector_targets_ = false;
    std::vector<cube_map> maps_;
};

}  // namespace halofmm::farfield
