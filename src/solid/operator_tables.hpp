#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/translate/swap_blocks.hpp"
#include "kernels/translate/translation.hpp"

namespace halofmm::detail {

inline int sign_of_power(int exponent) { return exponent % 2 == 0 ? 1 : -1; }

/// Dehnen's B_n^{m,l}, which exchanges the x and z axes in degree n.
///
/// His recurrence says that row m holds the coefficients of (t + 1)^(n+m) (t - 1)^(n-m) / (2t)^n. Those obey
/// a three-term recurrence in l that is stable from the edge to the middle; symmetry gives the other half.
class axis_swap {
public:
    explicit axis_swap(int n) : n_(n), entries_((2 * n + 1) * (2 * n + 1)) {
        for (int m = -n; m <= n; ++m) {
            long double before = 0;
            long double entry = std::ldexp(1.0L, -n);
            for (int j = 0; j <= n; ++j) {
                entries_[index(m, n - j)] = entry;
                entries_[index(m, j - n)] = sign_of_power(n - m) * entry;
                const long double next = (2 * m * entry - (2 * n - j + 1) * before) / (j + 1);
                before = entry;
                entry = next;
            }
        }
    }

    long double operator()(int m, int l) const { return entries_[index(m, l)]; }

private:
    [[nodiscard]] int index(int m, int l) const { return (m + n_) * (2 * n_ + 1) + l + n_; }

    int n_;
    std::vector<long double> entries_;
};

/// Appends the blocks of degree n, with the negative orders folded in. Multipoles take the transpose.
template <class real>
void append_blocks(int n, const axis_swap& swap, bool transposed, std::vector<real>& table) {
    const auto weight = [&](int out, int in) { return transposed ? swap(in, out) : swap(out, in); };
    for (int index = 0; index < 4; ++index) {
        const bool imaginary = index >= 2;
        const kernels::swap_block block = kernels::block_of(n, imaginary, index == 1 || index == 2);
        const int base = imaginary ? n + 1 : 0;
        for (int in = 0; in < block.size; ++in) {
            const int l = block.first_in - base + 2 * in;
            const int mirror = l == 0 ? 0 : sign_of_power(imaginary ? l + 1 : l);
            for (int out = 0; out < block.size; ++out) {
                const int m = block.first_out - base + 2 * out;
                table.push_back(static_cast<real>(weight(m, l) + mirror * weight(m, -l)));
            }
        }
    }
}

/// The constant matrices of the translation kernels, for all orders up to a given one.
template <class real>
class operator_tables {
public:
    explicit operator_tables(int order, int most_left_out = 0)
        : order_(order), binomials_(2 * (most_left_out + 1) * order * order) {
        for (int n = 0; n < order; ++n) {
            const axis_swap swap(n);
            append_blocks(n, swap, /*transposed=*/true, multipole_swap_);
            append_blocks(n, swap, /*transposed=*/false, local_swap_);
        }
        for (int k = 0; k < order; ++k) {
            long double entry = 1;
            for (int n = 0; n < order; ++n) {
                for (int left_out = 0; left_out <= std::min(std::max(n, k), most_left_out); ++left_out) {
                    binomials_[(2 * left_out * order + k) * order + n] = static_cast<real>(entry);
                    binomials_[((2 * left_out + 1) * order + k) * order + n] = static_cast<real>(-entry);
                }
                entry = -entry * (n + k + 1) / (n + 1);
            }
        }
    }

    [[nodiscard]] int order() const noexcept { return order_; }

    [[nodiscard]] kernels::translation_tables<real> view() const noexcept {
        return {multipole_swap_.data(), local_swap_.data(), binomials_.data(), order_};
    }

private:
    int order_;
    std::vector<real> multipole_swap_;
    std::vector<real> local_swap_;
    std::vector<real> binomials_;
};

}  // namespace halofmm::detail
