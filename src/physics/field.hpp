// Strengths and results, in the order of a rank's sorted particles.
#pragma once

#include <functional>

#include "src/physics/model.hpp"
#include "src/physics/tables.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::physics {

/// Told on the calling thread, now and then, what share of a long step is done.
using pulse = std::function<void(double fraction)>;

/// The points [begin, end), which have widths.
inline kernels::taylor_points points_of(const tree::point_arrays& all, std::size_t begin, std::size_t end) {
    return {{{all.axis(0) + begin, all.axis(1) + begin, all.axis(2) + begin}, static_cast<int>(end - begin)},
            all.width2() + begin};
}

struct source_set {
    const physics::model& model;
    const tree::point_arrays& points;
    const columns& strengths;

    /// One column of strengths as charges.
    [[nodiscard]] kernels::source_arrays range(int column, std::size_t begin, std::size_t end) const {
        return {points.axis(0) + begin, points.axis(1) + begin, points.axis(2) + begin,
                strengths[column] + begin, static_cast<int>(end - begin)};
    }

    [[nodiscard]] kernels::particle_arrays arrays() const {
        kernels::particle_arrays all{};
        for (int axis = 0; axis < 3; ++axis) all.axes[axis] = points.axis(axis);
        all.width2 = points.width2();
        all.strengths = strengths[0];
        all.strength_stride = strengths.stride();
        return all;
    }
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

    void zero(threads::pool& pool) {
        pool.for_pieces(values.size(), loop_grain,
                        [&](std::size_t begin, std::size_t end, int) { values.zero(begin, end); });
    }

    /// The targets [begin, end), which lie at these points, for a direct sum.
    [[nodiscard]] kernels::particle_arrays arrays(const tree::point_arrays& points, std::size_t begin,
                                                  std::size_t end) {
        kernels::particle_arrays onto{};
        for (int axis = 0; axis < 3; ++axis) onto.axes[axis] = points.axis(axis) + begin;
        // A core is the source's alone.
        if (model.pair.spares_self) onto.width2 = points.width2() + begin;
        if (model.shape.traits > 0) onto.traits = traits[0] + begin, onto.trait_stride = traits.stride();
        onto.field = values[0] + begin;
        onto.field_stride = values.stride();
        onto.count = static_cast<int>(end - begin);
        return onto;
    }

    /// Adds a channel's terms to the targets [first, first + count).
    void add(const channel& from, const columns& derivatives, std::size_t first, std::size_t count) {
        for (const term& part : from.terms) {
            double* __restrict sums = values[part.column] + first;
            const double* parts = derivatives[part.derivative];
            const double factor = part.factor;
            if (part.trait == no_column) {
                for (std::size_t i = 0; i < count; ++i) sums[i] += factor * parts[i];
            } else {
                const double* weights = traits[part.trait] + first;
                for (std::size_t i = 0; i < count; ++i) sums[i] += factor * weights[i] * parts[i];
            }
        }
    }

    /// An output's squared magnitude at the targets [first, first + count), with count <= field_block. If
    /// `pending` is not null, it has derivatives for every channel that count as added to all these targets.
    void squared_magnitudes(std::size_t output, std::size_t first, std::size_t count, const double* pending,
                            double* squares) const {
        const physics::output& which = model.outputs[output];
        std::fill_n(squares, count, 0.0);
        for (int column = which.column; column < which.column + which.width; ++column) {
            std::array<double, field_block> sums;
            std::copy_n(values[column] + first, count, sums.begin());
            if (pending != nullptr) add_pending(which, column, pending, first, std::span(sums).first(count));
            for (std::size_t i = 0; i < count; ++i) squares[i] += sums[i] * sums[i];
        }
    }

    [[nodiscard]] double squared_trait(int set, std::size_t target) const {
        double square = 0;
        for (int c = set * model.shape.traits; c < (set + 1) * model.shape.traits; ++c)
            square += traits[c][target] * traits[c][target];
        return square;
    }

private:
    /// Adds the terms of one column for derivatives that are the same at all targets.
    void add_pending(const output& which, int column, const double* pending, std::size_t first,
                     std::span<double> sums) const {
        const std::size_t channels = model.channels.size() / model.sets;
        for (std::size_t c = which.set * channels; c < (which.set + 1) * channels; ++c) {
            for (const term& part : model.channels[c].terms) {
                if (part.column != column) continue;
                const double more = part.factor * pending[c * derivative_count + part.derivative];
                const double* weights = part.trait == no_column ? nullptr : traits[part.trait] + first;
                for (std::size_t i = 0; i < sums.size(); ++i)
                    sums[i] += weights != nullptr ? more * weights[i] : more;
            }
        }
    }
};

/// An output's squared magnitude in a row of the field.
inline double squared_magnitude(const output& which, const double* row) {
    double sum = 0;
    for (int c = which.column; c < which.column + which.width; ++c) sum += row[c] * row[c];
    return sum;
}

}  // namespace halofmm::physics
