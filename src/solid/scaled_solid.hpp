// Solids as the solver keeps them: bare numbers in the public layout, scaled by the size of their node as in
// kernels::coefficients::scaled.
#pragma once

#include <array>

#include "kernels/translate/translation.hpp"
#include "src/support/buffer.hpp"

namespace halofmm::detail {

/// Numbers in a solid, and from one solid to the next so that whole vectors stay within each.
constexpr int solid_size(int order) { return order * (order + 1); }
constexpr std::size_t solid_stride(int order) {
    return (solid_size(order) + kernels::max_lanes - 1) / kernels::max_lanes * kernels::max_lanes;
}

template <class real>
struct scaled_solid {
    real* numbers;
    int order;
    std::array<double, 3> centre;
    double size;
};

/// Solids of one order in one block. A vector that starts in the last of them still ends in the block.
template <class real>
class solid_array {
public:
    /// The contents are undefined afterwards.
    void resize(std::size_t count, int order) {
        stride_ = solid_stride(order);
        const std::size_t size = count * stride_ + kernels::max_lanes;
        if (size > numbers_.capacity()) numbers_ = buffer<real>();  // never both at once
        numbers_.resize(size);
    }

    [[nodiscard]] std::size_t stride() const { return stride_; }
    [[nodiscard]] real* operator[](std::size_t slot) { return numbers_.data() + slot * stride_; }
    [[nodiscard]] const real* operator[](std::size_t slot) const { return numbers_.data() + slot * stride_; }

private:
    buffer<real> numbers_;
    std::size_t stride_ = 0;
};

}  // namespace halofmm::detail
