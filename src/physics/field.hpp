// Strengths and results, in the order of a rank's sorted particles.
#pragma once

#include <functional>

#include "src/physics/model.hpp"
#include "src/physics/tables.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::physics {

/// Told on the calling thread, now and then, what share of a long step is done.
using pulse = std::function<void(double fraction)>;

struct source_set {
    const physics::model& model;
    const tree::point_arrays& points;
    const columns& strengths;

    /// One column of strengths as charges.
    [[nodiscard]] kernels::source_arrays range(int column, std::size_t begin, std::size_t end) const {
        return {points.axis(0) + begin, points.axis(1) + begin, points.axis(2) + begin,
                strengths[column] + begin, static_cast<int>(end - begin)};
    }

    [[nodiscard]] kernels::particle_arrays arrays() const;
};

/// The most targets that a far field hands over at once.
inline constexpr std::size_t field_block = 256;

/// A channel's derivatives at so many targets, as far as its highest order.
inline columns derivative_block() { return {field_block, derivative_count}; }

/// The outputs at some targets.
class field {
public:
    /// The values are undefined.
    field(const model& computed, std::size_t targets, columns target_traits)
        : model(computed), values(targets, computed.field_columns()), traits(std::move(target_traits)) {}

    const physics::model& model;
    columns values;
    columns traits;

    void zero(threads::pool& pool);

    /// Adds a channel's terms to the targets [first, first + count).
    void add(const channel& from, const columns& derivatives, std::size_t first, std::size_t count);

    /// An output's squared magnitude at the targets [first, first + count), with count <= field_block. If
    /// `pending` is not null, it has derivatives for every channel that count as added to all these targets.
    void squared_magnitudes(std::size_t output, std::size_t first, std::size_t count, const double* pending,
                            double* squares) const;

    [[nodiscard]] double squared_trait(int set, std::size_t target) const;
};

/// An output's squared magnitude in a row of the field.
inline double squared_magnitude(const output& which, const double* row) {
    double sum = 0;
    for (int c = which.column; c < which.column + which.width; ++c) sum += row[c] * row[c];
    return sum;
}

}  // namespace halofmm::physics
