// Turns a list of translations into full batches for the kernels, without allocating.
//
// The list is read a window at a time and sorted by its orders. Translations of equal orders are cut into one
// strip for each lane, so that a lane sums a run of one target by itself and seldom has to be transposed.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "src/solid/operator_data.hpp"
#include "src/solid/staged_batch.hpp"

namespace halofmm {

template <class real>
class threadlocal_buffer {
public:
    explicit threadlocal_buffer(const operator_data<real>& op) : owner_(op.shared_from_this()), staged_(op) {}

    [[nodiscard]] const operator_data<real>& owner() const noexcept { return *owner_; }

    /// `list[i]` is a valid translation_info. The bits of the results depend on nothing but the list.
    template <class List>
    void translate(kernels::translation kind, const List& list) noexcept {
        staged_.start(kind);
        std::size_t count = 0;
        for (std::size_t i = 0; i < list.size(); ++i) count = add(list[i], count);
        run_window(count);
        staged_.finish();
    }

private:
    using job = detail::job<real>;
    static constexpr std::size_t window_size = 512;

    /// Takes and returns the number of jobs in the window.
    [[gnu::always_inline]] std::size_t add(const translation_info<real>& t, std::size_t count) noexcept {
        const int from = static_cast<int>(t.source->order());
        const int to = static_cast<int>(t.target->order());
        window_[count] = {t.source->memptr(), t.target->memptr(), t.x, t.y, t.z, from, to};
        const bool scalar = t.source->dimension() == 1 && from > 0 && to > 0;
        if (scalar && staged_.holds_shift(window_[count], std::max(from, to))) return keep_room(count + 1);
        return add_components(t, count);
    }

    std::size_t keep_room(std::size_t count) noexcept {
        if (count < window_size) return count;
        run_window(count);
        return 0;
    }

    std::size_t add_components(const translation_info<real>& t, std::size_t count) noexcept;
    void run_window(std::size_t count) noexcept;
    void run_strips(std::span<const job> jobs) noexcept;

    std::shared_ptr<const operator_data<real>> owner_;
    detail::staged_batch<real, real> staged_;
    std::array<job, window_size> window_{};
    std::array<job, window_size> spare_{};
};

extern template class threadlocal_buffer<float>;
extern template class threadlocal_buffer<double>;

}  // namespace halofmm
