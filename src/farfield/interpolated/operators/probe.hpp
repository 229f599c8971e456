// The error of a level's operators, measured against the kernel itself. It is all that the solver knows of
// how well a method suits a kernel, so it serves a user's kernel as it does the built-in ones.
#pragma once

#include "src/farfield/interpolated/operators/m2l.hpp"

namespace halofmm::farfield {

inline constexpr int distance_classes = 3;

/// 0 for the transfers that lie face to face across one cell, and so on outwards.
int distance_class(int place);

/// Root mean square errors from one source through P2M, M2L and L2P, in the frame of the cell.
struct probe_table {
    enum source_kind { unit_strength, unit_dipole };
    /// After a column for each class of distance:
    enum : int {
        field_nearby =
            distance_classes,  ///< the size of the field itself, three quarters of the way from the nearest
        smooth_field,          ///< the error of the local expansion of a remote source, over its value
        columns,
    };
    static constexpr int rows = 6;

    static int row(source_kind kind, int derivative) { return 3 * kind + derivative; }
};

matrix probe_errors(const basis& nodes, const m2l_operator& m2l, threads::pool& pool);

}  // namespace halofmm::farfield
