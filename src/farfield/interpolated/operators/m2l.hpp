// The forms of M2L. The basis and the tables must outlive each.
#pragma once

#include "kernels/table.hpp"
#include "src/farfield/interpolated/operators/basis.hpp"
#include "src/farfield/interpolated/operators/transfers.hpp"

namespace halofmm::farfield {

class m2l_operator {
public:
    virtual ~m2l_operator() = default;

    /// Adds to the local values. The bits do not depend on the number of threads.
    virtual void apply(const transfer_lists& lists, const_block multipoles, block values,
                       threads::pool& pool) const = 0;
};

/// For surfaces on one regular grid, where M2L is a convolution.
std::vector<matrix> fft_tables(const cell_kernel& kernel, int order, team& builders);
std::unique_ptr<m2l_operator> fft_m2l(const basis& nodes, std::span<const matrix> tables,
                                      const kernels::table& microkernels);

/// Each transfer's matrix is U Lₜ Rₜᵀ Vᵀ, to within `cut` times the size of the kernel between neighbours.
struct svd_table {
    enum : std::size_t {
        target_basis,    ///< U
        target_factors,  ///< all Lₜ, side by side
        source_basis,    ///< V
        source_factors,  ///< all Rₜ
        first_columns,   ///< where the factors of each place start, and where the last end
        count,
    };
};
std::vector<matrix> svd_tables(const basis& nodes, double cut, team& builders);
std::unique_ptr<m2l_operator> svd_m2l(std::span<const matrix> tables);

}  // namespace halofmm::farfield
