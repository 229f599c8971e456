#pragma once

#include <vector>

#include "kernels/translate/translation.hpp"

namespace halofmm::detail {

/// The constant matrices of the translation kernels, for all orders up to a given one.
template <class real>
class operator_tables {
public:
    explicit operator_tables(int order);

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

extern template class operator_tables<float>;
extern template class operator_tables<double>;

}  // namespace halofmm::detail
