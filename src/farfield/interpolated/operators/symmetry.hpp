// Those of the cube's 48 symmetries that a kernel has. If K(g d) = G K(d) Hᵀ, where G and H are g itself or
// the identity, then the operator for the offset g t is that for t with its rows and columns permuted. A
// radial kernel thus has 16 distinct transfer vectors and one distinct child.
#pragma once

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

/// What a cube_map does to a vector of values on a node set.
class signed_permutation {
public:
    /// The components turn with the map if `is_vector`.
    signed_permutation(const cube_map& map, const node_set& nodes, int components, bool is_vector);

    /// These add to `to`.
    void add_forward(const_block from, block to) const;
    void add_backward(const_block from, block to) const;

private:
    std::vector<int> image_;
    std::vector<double> sign_;
};

/// Whether K(-d) = K(d)ᵀ.
bool is_reciprocal(const cell_kernel& kernel);

class kernel_symmetry {
public:
    /// Finds them by sampling.
    explicit kernel_symmetry(const cell_kernel& kernel);

    /// An offset is `map` of `distinct[original]`.
    struct likeness {
        int original;
        cube_map map;
    };
    struct classes {
        std::vector<triple> distinct;
        std::vector<likeness> members;
    };
    [[nodiscard]] classes classify(std::span<const triple> offsets) const;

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
