// The methods on cubic cells: ki-fft, ki-svd and chebyshev. They differ in their operators alone.
#pragma once

#include "src/farfield/far_field.hpp"
#include "src/farfield/interpolated/cell_frame.hpp"

namespace halofmm::farfield {

/// All that it refers to must outlive it and its far fields.
class cell_method final : public far_method {
public:
    cell_method(method chosen, const kernel& of, const options& given, operator_store& operators)
        : which(chosen), spec(of), settings(given), store(operators) {}

    const method which;
    const kernel& spec;
    const options& settings;
    operator_store& store;

    [[nodiscard]] tuning tuning_for(const physics::interaction& pair) const override;
    [[nodiscard]] std::optional<tree::cell_grid> grid_for(const physics::interaction& pair,
                                                          const tree::box& bounds,
                                                          double side) const override;
    [[nodiscard]] int first_order(const physics::model& model, double tol, precision numbers,
                                  const tree::cell_grid* grid) const override;
    [[nodiscard]] int highest_order() const override;
    int precompute(const physics::interaction& pair, const tree::box& bounds, int levels) override;
    [[nodiscard]] std::unique_ptr<far_field> plan(const geometry& layout) override;

    /// Collective: the operators for cells of this half-width, which have so many translations on all ranks
    /// together.
    [[nodiscard]] level level_for(const physics::interaction& pair, double half_width, int order,
                                  double translations) const;

private:
    void check_convergence(const cell_kernel& in_cell, int order, const matrix& errors) const;
};

}  // namespace halofmm::farfield
