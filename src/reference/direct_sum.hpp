// Sums over all pairs, in double; in a periodic box, Ewald's sums.
#pragma once

#include "kernels/table.hpp"
#include "src/reference/particle_rows.hpp"

namespace halofmm::reference {

struct direct_sum {
    const physics::model& model;
    const kernels::table& table;
    threads::pool& pool;
    /// The relative error that cutting off Ewald's series may leave; 0 for none beyond rounding.
    double accuracy = 0;

    /// Adds the field of all sources to `values`, which has a row for each target.
    void add(const source_rows& sources, target_rows targets, physics::row_span<double> values,
             const physics::pulse& tell = {}) const;
};

/// On this thread, for at most field_block targets. Positions lie in the box.
void add_ewald_sum(const direct_sum& sum, const source_rows& sources, target_rows targets,
                   physics::row_span<double> values);

/// Adds to `sums`, for each output, about what it would be at the target if no terms cancelled.
void add_magnitudes(const physics::model& model, const source_rows& sources, const double* target,
                    double* sums);

}  // namespace halofmm::reference
