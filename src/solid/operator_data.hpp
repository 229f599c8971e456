#pragma once

#include <halofmm/translations.hpp>

#include <algorithm>
#include <memory>
#include <type_traits>

#include "src/solid/lane_translator.hpp"

namespace halofmm {

/// The kernels and tables for solids of `real`, also those of the wider types that extreme shifts need.
template <class real>
class operator_data : public std::enable_shared_from_this<operator_data<real>> {
public:
    /// The limit of float is that of solidfmm, whose tables hold (2 order - 2)!.
    static constexpr std::size_t highest_order = std::is_same_v<real, float> ? 18 : kernels::max_order;

    operator_data(std::size_t max_order, isa set);

    /// Throws what operator_handle documents.
    static int checked_order(std::size_t order);

    [[nodiscard]] int order() const noexcept { return double_tables_.order(); }

    /// Throws what the checked translations document.
    void check(const translation_info<real>& t) const {
        if (t.source == nullptr || t.target == nullptr || t.source->dimension() != t.target->dimension() ||
            std::max(t.source->order(), t.target->order()) > std::size_t(order())) {
            reject(t);
        }
    }

    /// One thread's access to the kernels that compute in `wide`.
    template <class wide>
    [[nodiscard]] auto make_lanes() const {
        if constexpr (std::is_same_v<wide, float>) {
            return detail::lane_translator<float>(kernels_->float32, float_tables_);
        } else if constexpr (std::is_same_v<wide, double>) {
            return detail::lane_translator<double>(kernels_->float64, double_tables_);
        } else {
            return detail::lane_translator<long double, double>(kernels::wide_range_kernels(),
                                                                double_tables_);
        }
    }

private:
    [[noreturn]] void reject(const translation_info<real>& t) const;

    const kernels::table* kernels_;
    detail::operator_tables<double> double_tables_;
    detail::operator_tables<float> float_tables_;  ///< empty for double
};

extern template class operator_data<float>;
extern template class operator_data<double>;

}  // namespace halofmm
