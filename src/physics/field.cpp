#include "src/physics/field.hpp"

namespace halofmm::physics {
namespace {

/// Adds the terms of one column for derivatives that are the same at all targets.
void add_pending(const field& to, const output& which, int column, const double* pending, std::size_t first,
                 std::span<double> sums) {
    const model& model = to.model;
    const std::size_t channels = model.channels.size() / model.sets;
    for (std::size_t c = which.set * channels; c < (which.set + 1) * channels; ++c) {
        for (const term& part : model.channels[c].terms) {
            if (part.column != column) continue;
            const double more = part.factor * pending[c * derivative_count + part.derivative];
            const double* weights = part.trait == no_column ? nullptr : to.traits[part.trait] + first;
            for (std::size_t i = 0; i < sums.size(); ++i)
                sums[i] += weights != nullptr ? more * weights[i] : more;
        }
    }
}

}  // namespace

kernels::particle_arrays source_set::arrays() const {
    kernels::particle_arrays all{};
    for (int axis = 0; axis < 3; ++axis) all.axes[axis] = points.axis(axis);
    all.width2 = points.width2();
    all.strengths = strengths[0];
    all.strength_stride = strengths.stride();
    return all;
}

void field::zero(threads::pool& pool) {
    pool.for_pieces(values.size(), loop_grain,
                    [&](std::size_t begin, std::size_t end, int) { values.zero(begin, end); });
}

void field::add(const channel& from, const columns& derivatives, std::size_t first, std::size_t count) {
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

void field::squared_magnitudes(std::size_t output, std::size_t first, std::size_t count,
                               const double* pending, double* squares) const {
    const physics::output& which = model.outputs[output];
    std::fill_n(squares, count, 0.0);
    for (int column = which.column; column < which.column + which.width; ++column) {
        std::array<double, field_block> sums;
        std::copy_n(values[column] + first, count, sums.begin());
        if (pending != nullptr)
            add_pending(*this, which, column, pending, first, std::span(sums).first(count));
        for (std::size_t i = 0; i < count; ++i) squares[i] += sums[i] * sums[i];
    }
}

double field::squared_trait(int set, std::size_t target) const {
    double square = 0;
    for (int c = set * model.shape.traits; c < (set + 1) * model.shape.traits; ++c)
        square += traits[c][target] * traits[c][target];
    return square;
}

}  // namespace halofmm::physics
